import type { ReactElement } from 'react';
import { formatClock } from '../page/units.ts';
import type { LogEntry } from './lab.ts';

export function Log({ entries }: { entries: readonly LogEntry[] }): ReactElement {
  return (
    <section className="card lab-log" aria-labelledby="log-title">
      <h2 id="log-title">What happened</h2>
      <div role="log" aria-labelledby="log-title" tabIndex={0}>
        {entries.toReversed().map(({ id, atMs, text }) => (
          <p key={id}>
            <span>{formatClock(atMs / 1000)}</span> {text}
          </p>
        ))}
      </div>
    </section>
  );
}
