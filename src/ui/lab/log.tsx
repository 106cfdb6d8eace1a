import type { ReactElement } from 'react';
import type { LogEntry } from './lab.ts';

function minutesAndSeconds(ms: number): string {
  return `${Math.floor(ms / 60_000)}:${String(Math.floor(ms / 1000) % 60).padStart(2, '0')}`;
}

export function Log({ entries }: { entries: readonly LogEntry[] }): ReactElement {
  return (
    <section className="card lab-log" aria-labelledby="log-title">
      <h2 id="log-title">What happened</h2>
      <div role="log" aria-labelledby="log-title" tabIndex={0}>
        {entries.toReversed().map(({ id, atMs, text }) => (
          <p key={id}>
            <span>{minutesAndSeconds(atMs)}</span> {text}
          </p>
        ))}
      </div>
    </section>
  );
}
