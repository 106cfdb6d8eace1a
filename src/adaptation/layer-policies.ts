import { bufferThresholds } from './buffer-thresholds.ts';
import { CHUNK_SECONDS, lookAhead, WINDOWS } from './look-ahead.ts';
import { bestThatFits, type Choose } from './measurements.ts';

/** One way of adapting a layered stream. */
export interface LayerPolicy {
  readonly choose: Choose;
  /** What orders the layers when the viewer has chosen no profile. Bit rate does so even then. */
  readonly ranking: 'rating' | 'weight' | 'bit-rate';
  /** The time between choices once playback has settled, or one choice for each segment buffered. */
  readonly periodSeconds: number | 'segment';
  /** Whether the picture is kept to the player's size, and not only to the screen's. */
  readonly fitsPlayer?: boolean;
  /** Switches go along the path of least variation: which of them, and how many of its layers at a step. */
  readonly path?: { readonly isUpOnly: boolean; readonly stride: (length: number) => number };
  /** Takes a higher layer whenever it can arrive in time, with no margin against falling back. */
  readonly isEager?: boolean;
  /** Falls when the buffer shows that a layer is not coming, and so can do without a measure of the neighbours. */
  readonly readsBuffer?: boolean;
  /** Stalls rather than play less than the target. */
  readonly isStrict?: boolean;
}

/** The paper's adaptation interval, which has room for three steps. */
const INTERVAL_SECONDS = 10;
const STEPS_PER_INTERVAL = 3;

const LOOK_AHEAD: LayerPolicy = {
  choose: lookAhead,
  ranking: 'weight',
  periodSeconds: CHUNK_SECONDS,
  fitsPlayer: true,
  readsBuffer: true,
};

export const LAYER_POLICIES = {
  'look-ahead': LOOK_AHEAD,
  'look-ahead-periodic': { ...LOOK_AHEAD, periodSeconds: 10 * CHUNK_SECONDS },
  'look-ahead-off': { ...LOOK_AHEAD, periodSeconds: Infinity, isStrict: true },
  'best-rated': {
    choose: bestThatFits,
    ranking: 'rating',
    periodSeconds: INTERVAL_SECONDS,
    path: { isUpOnly: false, stride: (length) => Math.ceil(length / STEPS_PER_INTERVAL) },
  },
  'highest-bit-rate': { choose: bestThatFits, ranking: 'bit-rate', periodSeconds: INTERVAL_SECONDS },
  'layer-picking': { choose: (layers) => layers.at(-1)!, ranking: 'rating', periodSeconds: 0, isEager: true },
  'buffer-thresholds': { choose: bufferThresholds, ranking: 'rating', periodSeconds: 'segment', readsBuffer: true },
} as const satisfies Record<string, LayerPolicy>;

const AUTO: LayerPolicy = {
  choose: bestThatFits,
  ranking: 'rating',
  periodSeconds: 0,
  path: { isUpOnly: true, stride: () => 2 },
};

/**
 * The default, for each goal. Where the origin fills in, a piece that is missing near the playhead is on its way, so
 * only throughput counts. Where it does not, the hard window and probing show what neighbours can do.
 */
export const DEFAULT_POLICIES: Record<'quality' | 'savings', LayerPolicy> = {
  quality: AUTO,
  savings: {
    ...AUTO,
    readsBuffer: true,
    choose: (layers, measurements) => lookAhead(layers, measurements, { ...WINDOWS, needed: 0 }),
  },
};
