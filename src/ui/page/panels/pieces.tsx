import { type CSSProperties, memo, type ReactElement } from 'react';
import type { Player } from '../../../playback/player/player-api.ts';
import type { Inspection, PieceRecord } from '../../inspection/inspect.ts';
import { formatBytes, formatClock } from '../units.ts';
import { usePolled } from '../use-polled.ts';
import { rowsOf, spanAround, STEP_SECONDS, type TimeSpan } from './piece-grid.ts';
import './pieces.css';

interface PiecesProps {
  readonly player: Player;
  readonly video: HTMLVideoElement;
  readonly inspection: Inspection;
}

type Source = 'pending' | 'peer' | 'origin' | 'both';

function sourceOf({ delivered }: PieceRecord): Source {
  if (!delivered) return 'pending';
  if (delivered.peerBytes === 0) return 'origin';
  return delivered.originBytes === 0 ? 'peer' : 'both';
}

function percentOf(seconds: number, { startSeconds, endSeconds }: TimeSpan): number {
  return (100 * (seconds - startSeconds)) / (endSeconds - startSeconds);
}

export function Pieces({ player, video, inspection }: PiecesProps): ReactElement {
  const { pieces, playheadSeconds, stats } = usePolled(() => ({
    pieces: inspection.pieces(),
    playheadSeconds: video.currentTime,
    stats: player.stats(),
  }));
  const span = spanAround(playheadSeconds, stats.liveDistanceSeconds === undefined ? video.duration : Infinity, pieces);
  const rows = rowsOf(player.qualities(), pieces, span);
  if (rows.length === 0) return <p className="placeholder">Each piece of the video shows up here as it comes.</p>;

  const sources = rows.flatMap((row) => row.pieces.map(sourceOf));
  const count = (source: Source): number => sources.filter((each) => each === source).length;
  const summary = `Pieces around the playhead: ${count('peer')} from peers, ${count('origin')} from the origin, ${count('both')} from both.`;
  const ticks = Array.from(
    { length: Math.round((span.endSeconds - span.startSeconds) / STEP_SECONDS) || 1 },
    (_, index) => span.startSeconds + index * STEP_SECONDS,
  );
  return (
    <>
      <div className="piece-grid" role="img" aria-label={summary}>
        {rows.map(({ name, label, pieces }) => (
          <div key={name} className="row" data-track={name} data-on-screen={name === stats.layer?.name}>
            <span title={name}>
              {stats.pipeline === 'layered' && <code>{label === 'Audio' ? '' : name}</code>}
              {label}
            </span>
            <div>
              {pieces.map((piece) => (
                <Cell key={`${piece.startSeconds} ${piece.track}`} piece={piece} {...span} />
              ))}
            </div>
          </div>
        ))}
        <div className="timeline" style={{ gridRow: `1 / span ${rows.length + 1}` }}>
          {ticks.map((seconds) => (
            <span key={seconds} style={{ left: `${percentOf(seconds, span)}%` }}>
              {formatClock(seconds)}
            </span>
          ))}
          <div className="playhead" style={{ left: `${percentOf(playheadSeconds, span)}%` }} />
        </div>
      </div>
      <div className="piece-key caption">
        <span data-swatch="peer">From peers</span>
        <span data-swatch="origin">From origin</span>
        <span data-swatch="pending">On its way</span>
        <p>
          {stats.pipeline === 'layered'
            ? 'Layers add up, so viewers at any quality share the lower ones.'
            : 'Viewers of the same rendition share its pieces.'}
        </p>
      </div>
    </>
  );
}

const Cell = memo(function Cell({ piece, ...span }: TimeSpan & { piece: PieceRecord }): ReactElement {
  const { track, startSeconds, durationSeconds, delivered } = piece;
  const { peerBytes = 0, originBytes = 0 } = delivered ?? {};
  const style = {
    left: `${percentOf(startSeconds, span)}%`,
    right: `${100 - percentOf(startSeconds + durationSeconds, span)}%`,
    '--peer-share': `${(100 * peerBytes) / (peerBytes + originBytes || 1)}%`,
  } as CSSProperties;
  const story = delivered
    ? `${formatBytes(peerBytes)} from peers, ${formatBytes(originBytes)} from the origin`
    : 'on its way';
  return <i data-source={sourceOf(piece)} style={style} title={`${track} at ${formatClock(startSeconds)}: ${story}`} />;
});
