import type { ReactElement } from 'react';
import { MAX_PIECES_TO_SWITCH_UP, RENDITION_POLICY_NAMES } from '../../../playback/player/adaptation-options.ts';
import type { Player } from '../../../playback/player/player-api.ts';
import type { Settings } from '../address.ts';
import { qualityLabel } from '../labels.ts';
import { usePolled } from '../use-polled.ts';
import './settings-form.css';

type Choice = readonly [value: Settings[keyof Settings], label: string];
type Labels<Key extends keyof Settings> = Record<Settings[Key] & string, string>;

const POLICIES: Labels<'policy'> = {
  auto: 'Automatic',
  'look-ahead': 'Look-ahead, on every chunk',
  'look-ahead-periodic': 'Look-ahead, periodic',
  'look-ahead-off': 'Look-ahead, off',
  'best-rated': 'Best-rated layer',
  'highest-bit-rate': 'Highest bit rate',
  'layer-picking': 'Layered piece picking',
  'buffer-thresholds': 'Buffer thresholds',
  overlay: 'Overlay per rendition',
  'overlay-modified': 'Overlay, modified',
};
const PROFILES: Labels<'profile'> = { auto: 'Automatic', sharp: 'Sharp', smooth: 'Smooth', 'data-saver': 'Data saver' };
const GOALS: Labels<'goal'> = { quality: 'Quality', savings: 'Savings' };
const SENDERS: Labels<'senders'> = {
  soonest: 'Soonest',
  random: 'Random',
  bandwidth: 'By bandwidth',
  layers: 'By layers',
  single: 'One for each layer',
};
const CODINGS: Labels<'coding'> = { auto: 'Automatic', on: 'On', off: 'Off' };
const PIECE_COUNTS = Array.from({ length: MAX_PIECES_TO_SWITCH_UP }, (_, index): Choice => [index + 1, `${index + 1}`]);
const FINISHES: Choice[] = [
  [false, 'Stop fetching'],
  [true, 'Finish all layers'],
];
const DELAYS_SECONDS = [2, 4, 6, 8, 12, 20, 30];

const FIELDS: Record<keyof Settings, readonly [label: string, hint: string]> = {
  quality: ['Quality', 'Hold one, whatever the link does.'],
  policy: ['Policy', 'The algorithm that chooses the quality.'],
  profile: ['Profile', 'Which layers matter most.'],
  goal: ['Goal', 'Savings keeps to what peers can carry.'],
  senders: ['Senders', 'Which neighbours are asked first.'],
  piecesToSwitchUp: ['Pieces to switch up', 'In hand before a higher layer is shown.'],
  finishLayers: ['After playback', 'Finish the layers for other viewers.'],
  coding: ['Network coding', 'A change restarts the player.'],
  liveDelaySeconds: ['Live delay', 'Live only. A change restarts the player.'],
};

interface SettingsFormProps {
  readonly player: Player;
  readonly settings: Settings;
  readonly onChange: (settings: Settings) => void;
}

export function SettingsForm({ player, settings, onChange }: SettingsFormProps): ReactElement {
  const { pipeline, liveDistanceSeconds } = usePolled(() => player.stats());
  const isLayered = pipeline === 'layered' || pipeline === undefined;
  const isOurs = pipeline !== 'native';
  const suits = ([name]: [string, string]): boolean =>
    name === 'auto' || isLayered !== RENDITION_POLICY_NAMES.some((other) => other === name);
  const qualities = player.qualities().map((quality, _, all): Choice => [quality.name, qualityLabel(quality, all)]);
  const delays = [...new Set([...DELAYS_SECONDS, settings.liveDelaySeconds ?? DELAYS_SECONDS[0]!])]
    .sort((a, b) => a - b)
    .map((seconds): Choice => [seconds, `${seconds} s`]);

  function select(key: keyof Settings, choices: readonly Choice[], applies: boolean): ReactElement {
    const [label, hint] = FIELDS[key];
    const chosen = choices.findIndex(([value]) => value === settings[key]);
    return (
      <div>
        <label htmlFor={key}>{label}</label>
        <select
          id={key}
          aria-describedby={`${key}-hint`}
          value={String(choices[Math.max(0, chosen)]![0])}
          disabled={!applies}
          onChange={({ target }) => onChange({ ...settings, [key]: choices[target.selectedIndex]![0] })}
        >
          {choices.map(([value, text]) => (
            <option key={String(value)} value={String(value)}>
              {text}
            </option>
          ))}
        </select>
        <p id={`${key}-hint`} className="caption">
          {hint}
        </p>
      </div>
    );
  }

  return (
    <div className="settings">
      {select('quality', [['auto', 'Automatic'], ...qualities.toReversed()], isOurs)}
      {select('policy', Object.entries(POLICIES).filter(suits), isOurs)}
      {select('profile', Object.entries(PROFILES), isLayered)}
      {select('goal', Object.entries(GOALS), isOurs)}
      {select('senders', Object.entries(SENDERS), isOurs)}
      {select('piecesToSwitchUp', PIECE_COUNTS, isLayered)}
      {select('finishLayers', FINISHES, isLayered && liveDistanceSeconds === undefined)}
      {select('coding', Object.entries(CODINGS), isOurs)}
      {select('liveDelaySeconds', [[undefined, 'Three segments'], ...delays], isOurs)}
    </div>
  );
}
