import { type ReactElement, useCallback } from 'react';
import { qualityLabel } from '../page/labels.ts';
import { formatBitRate, formatBytes, formatSeconds } from '../page/units.ts';
import { Choice } from './choice.tsx';
import type { Direction, Lab, ViewerState } from './lab.ts';
import { offloadOf } from './traffic.ts';
import './viewer-card.css';

/** Around the sample's layers, which with audio take from 0.1 to 0.65 Mbit/s. */
const LIMITS = [Infinity, 5e6, 2e6, 1e6, 500e3, 300e3, 150e3, 50e3].map(
  (rate) => [rate, rate === Infinity ? 'None' : formatBitRate(rate)] as const,
);
const LIMIT_LABELS: Record<Direction, string> = { download: 'Download limit', upload: 'Upload limit' };

interface ViewerCardProps {
  readonly lab: Lab;
  readonly state: ViewerState;
  readonly onRemove: () => void;
}

export function ViewerCard({ lab, state, onRemove }: ViewerCardProps): ReactElement {
  const { viewer, stats, limits, lies, error } = state;
  const { name, video } = viewer;
  const { layer, peers, signaling } = stats;
  const holdVideo = useCallback((holder: HTMLElement | null) => holder?.prepend(video), [video]);
  return (
    <section className="card viewer" data-lies={lies} aria-label={`Viewer ${name}`} tabIndex={-1}>
      <div className="viewer-picture" ref={holdVideo}>
        <span>{layer ? qualityLabel(layer, [layer]) : error ? 'Stopped' : 'Starting'}</span>
      </div>
      <header>
        <h2>Viewer {name}</h2>
        <span className="badge" data-good={peers > 0}>
          {peers === 1 ? '1 neighbour' : `${peers || 'No'} neighbours`}
        </span>
        {signaling === 'down' && <span className="badge lab-bad">No signaling</span>}
      </header>
      {error ? (
        <div className="viewer-error">
          <p role="alert">{error}</p>
          <button type="button" className="button" onClick={() => lab.retry(viewer)}>
            Try again
          </button>
        </div>
      ) : (
        <Figures state={state} />
      )}
      <div className="viewer-faults">
        {(['download', 'upload'] as const).map((direction) => (
          <Choice
            key={direction}
            label={LIMIT_LABELS[direction]}
            value={limits[direction]}
            choices={LIMITS}
            onChange={(rate) => lab.limit(viewer, direction, rate)}
          />
        ))}
        <button type="button" className="button lab-fault" data-on={lies} onClick={() => lab.setLying(viewer, !lies)}>
          {lies ? 'Stop lying' : 'Make it lie'}
        </button>
        <button type="button" className="button" onClick={onRemove}>
          Remove
        </button>
      </div>
    </section>
  );
}

function Figures({ state }: { state: ViewerState }): ReactElement {
  const { stats, rates, uploadBitsPerSecond, lies, falseBlocks } = state;
  const offload = offloadOf(rates);
  const figures = {
    'From peers': formatBitRate(rates.peer),
    'From origin': formatBitRate(rates.origin),
    Uploads: formatBitRate(uploadBitsPerSecond),
    Buffer: formatSeconds(stats.bufferSeconds),
    Stalls: stats.stalls,
    ...(lies ? { 'False blocks': falseBlocks } : stats.codedBytes > 0 && { Coded: formatBytes(stats.codedBytes) }),
  };
  return (
    <div className="viewer-figures">
      <div className="viewer-split" data-empty={offload === undefined} aria-hidden>
        <div style={{ width: `${100 * (offload ?? 0)}%` }} />
      </div>
      <dl>
        {Object.entries(figures).map(([name, value]) => (
          <div key={name} data-name={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
    </div>
  );
}
