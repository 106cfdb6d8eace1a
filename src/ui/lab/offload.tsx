import type { ReactElement } from 'react';
import { formatBitRate, formatBytes } from '../page/units.ts';
import type { LabState } from './lab.ts';
import { describeCeiling, formatOffload } from './offload-text.ts';
import { HISTORY_MS, type Moment } from './traffic.ts';
import './offload.css';

export function Offload({ state }: { state: LabState }): ReactElement {
  const { rates, totalBytes, viewers } = state;
  return (
    <section className="card offload" aria-label="Offload">
      <div className="offload-now">
        <h2>Offload</h2>
        <p>
          <strong>{formatOffload(rates)}</strong> now comes from peers
        </p>
      </div>
      <Chart state={state} />
      <p className="offload-total">
        In all <b>{formatOffload(totalBytes)}</b>: the origin sent {formatBytes(totalBytes.origin)} of{' '}
        {formatBytes(totalBytes.origin + totalBytes.peer)}.
        {viewers.length > 0 && <span>{describeCeiling(viewers.length)}</span>}
      </p>
    </section>
  );
}

/** The last minute, with the peers' rate stacked on the origin's, and a mark for each entry of the log. */
function Chart({ state: { history, rates, log } }: { state: LabState }): ReactElement {
  const endMs = Math.max(HISTORY_MS, history.at(-1)?.atMs ?? 0);
  const top = Math.max(1, ...history.map(({ peer, origin }) => peer + origin));
  const x = (atMs: number): number => Math.min(100, 100 * (1 - (endMs - atMs) / HISTORY_MS));

  function area(rateOf: (moment: Moment) => number): string {
    const points = history.map((moment) => `${x(moment.atMs)}% ${100 - (100 * rateOf(moment)) / top}%`);
    const [first, last] = [history[0], history.at(-1)].map((moment) => `${x(moment?.atMs ?? 0)}% 100%`);
    return `polygon(${[first, ...points, last].join()})`;
  }

  return (
    <figure className="offload-chart">
      <div role="img" aria-label="The last minute's traffic from peers and from the origin">
        <div className="offload-peer" style={{ clipPath: area(({ peer, origin }) => peer + origin) }} />
        <div className="offload-origin" style={{ clipPath: area(({ origin }) => origin) }} />
        {log.slice(1).map(({ id, atMs }) => x(atMs) > 0 && <i key={id} style={{ left: `${x(atMs)}%` }} />)}
      </div>
      <figcaption>
        <span className="offload-peer-key">
          Peers <b>{formatBitRate(rates.peer)}</b>
        </span>
        <span className="offload-origin-key">
          Origin <b>{formatBitRate(rates.origin)}</b>
        </span>
      </figcaption>
    </figure>
  );
}
