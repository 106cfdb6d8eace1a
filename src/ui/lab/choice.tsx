import type { ReactElement } from 'react';

interface ChoiceProps<Value> {
  readonly label: string;
  readonly value: Value;
  /** The first is shown for a value that is not among them. */
  readonly choices: readonly (readonly [value: Value, text: string])[];
  readonly onChange: (value: Value) => void;
}

export function Choice<Value extends string | number>(props: ChoiceProps<Value>): ReactElement {
  const { label, value, choices, onChange } = props;
  return (
    <label className="lab-choice" data-changed={value !== choices[0]?.[0]}>
      <span>{label}</span>
      <select value={value} onChange={({ target }) => onChange(choices[target.selectedIndex]![0])}>
        {choices.map(([choice, text]) => (
          <option key={choice} value={choice}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}
