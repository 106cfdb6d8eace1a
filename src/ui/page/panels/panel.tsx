import type { ReactElement, ReactNode } from 'react';
import './panel.css';

interface PanelProps {
  readonly name: string;
  readonly title: string;
  readonly isOpen: boolean;
  readonly onToggle: () => void;
  readonly children: ReactNode;
}

/** Its children exist only while it is open. */
export function Panel({ name, title, isOpen, onToggle, children }: PanelProps): ReactElement {
  return (
    <section className="card panel" data-panel={name} aria-labelledby={`${name}-title`}>
      <h2 id={`${name}-title`}>
        <button aria-expanded={isOpen} onClick={onToggle}>
          {title}
        </button>
      </h2>
      {isOpen && <div className="panel-body">{children}</div>}
    </section>
  );
}
