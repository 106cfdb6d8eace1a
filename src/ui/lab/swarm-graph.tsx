import type { ReactElement } from 'react';
import { formatBitRate } from '../page/units.ts';
import { arrowPaths, GRAPH_HEIGHT, GRAPH_WIDTH, NODE_RADIUS, type Point, ringPoints } from './graph-layout.ts';
import type { LabState, ViewerState } from './lab.ts';
import { type Edge, ORIGIN } from './traffic.ts';
import './swarm-graph.css';

/** In the order of drawing. */
const KINDS: Record<Edge['kind'], string> = {
  link: 'Open link',
  dropped: 'Dropped',
  origin: 'From the origin',
  peer: 'From a peer',
};
const WIDEST = 6.5;
/** The widest arrow stands for at least this, so that a trickle looks like one. */
const MIN_SCALE_BITS_PER_SECOND = 650e3;

export function SwarmGraph({ state: { viewers, edges, isCut } }: { state: LabState }): ReactElement {
  const names = [ORIGIN, ...viewers.map(({ viewer }) => viewer.name)];
  const points = new Map(ringPoints(names.length).map((point, index) => [names[index], point]));
  const scale = Math.max(MIN_SCALE_BITS_PER_SECOND, ...edges.map(({ bitsPerSecond }) => bitsPerSecond));
  const origin = points.get(ORIGIN)!;
  const drawn = Object.keys(KINDS).flatMap((kind) => edges.filter((edge) => edge.kind === kind));
  return (
    <section className="card swarm" aria-labelledby="swarm-title">
      <header>
        <h2 id="swarm-title">Who sends to whom</h2>
        {isCut && <span className="badge lab-bad">Signaling is cut</span>}
      </header>
      <svg viewBox={`0 0 ${GRAPH_WIDTH} ${GRAPH_HEIGHT}`} role="group" aria-labelledby="swarm-title">
        {drawn.map((edge) => {
          const [from, to] = [points.get(edge.from), points.get(edge.to)];
          const key = `${edge.kind} ${edge.from} ${edge.to}`;
          return from && to && <EdgeShape key={key} edge={edge} from={from} to={to} scale={scale} />;
        })}
        <g className="swarm-origin" transform={`translate(${origin.x} ${origin.y})`}>
          <rect x="-40" y="-17" width="80" height="34" rx="10" />
          <text>{ORIGIN}</text>
        </g>
        {viewers.map((state) => (
          <ViewerShape key={state.viewer.name} state={state} at={points.get(state.viewer.name)!} />
        ))}
      </svg>
      <ul aria-label="Key">
        {Object.entries(KINDS)
          .toReversed()
          .map(([kind, text]) => (
            <li key={kind} data-kind={kind}>
              {text}
            </li>
          ))}
      </ul>
    </section>
  );
}

function describe({ kind, from, to, bitsPerSecond }: Edge): string {
  if (kind === 'link') return `${from} and ${to} are linked`;
  return kind === 'dropped' ? `${to} dropped ${from}` : `${from} sends ${to} ${formatBitRate(bitsPerSecond)}`;
}

function EdgeShape({ edge, from, to, scale }: { edge: Edge; from: Point; to: Point; scale: number }): ReactElement {
  const width = 1 + (WIDEST - 1) * (edge.bitsPerSecond / scale);
  const { shaft, head } = arrowPaths(from, to, width);
  return (
    <g className="swarm-edge" data-kind={edge.kind} role="img">
      <title>{describe(edge)}</title>
      {edge.bitsPerSecond > 0 ? (
        <g opacity={Math.min(1, 0.15 + width / 3)}>
          <path d={shaft} strokeWidth={width} />
          <path d={head} className="swarm-head" />
        </g>
      ) : (
        <path d={`M${from.x} ${from.y}L${to.x} ${to.y}`} />
      )}
    </g>
  );
}

function ViewerShape({ state: { viewer, lies, limits }, at }: { state: ViewerState; at: Point }): ReactElement {
  const isLimited = Math.min(limits.download, limits.upload) < Infinity;
  const tag = lies ? 'lies' : isLimited && 'limited';
  return (
    <g className="swarm-viewer" data-tag={tag} transform={`translate(${at.x} ${at.y})`}>
      <circle r={NODE_RADIUS} />
      <text>{viewer.name}</text>
      {tag && (
        <g className="swarm-tag" transform={`translate(0 ${NODE_RADIUS + 4})`}>
          <rect x="-27" y="-9" width="54" height="18" rx="9" />
          <text>{tag}</text>
        </g>
      )}
    </g>
  );
}
