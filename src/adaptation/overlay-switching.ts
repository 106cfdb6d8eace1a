import type { OverlayFigures } from '../protocol/signaling-messages.ts';

/** Δt: how often a viewer's own indicators are brought up to date. */
export const SWITCHING_PERIOD_MS = 4000;
/** X: the request window's length. */
export const REQUEST_WINDOW_MS = 20_000;
const WEIGHTS: Indicators = { deliveryRatio: 1 / 3, windowState: 2 / 3 };
const THRESHOLDS = { deliveryRatio: 0.55, windowState: 0.3, efficiency: 0.9 };
/** The modified algorithm's resource index thresholds: a row for each class of upload, a column for each overlay. */
const RESOURCE_THRESHOLDS = [
  [1.0, 1.2, 1.6, 1.8],
  [1.0, 1.1, 1.4, 1.6],
  [1.0, 1.0, 1.2, 1.4],
  [1.0, 1.0, 1.0, 1.0],
] as const;
/** The least upload of the second, third and fourth class, as shares of the top rate (3,500 kbit/s in the paper). */
const CLASS_SHARES = [1024 / 3500, 1500 / 3500, 1];

export type OverlayAlgorithm = 'core' | 'modified';

/** A viewer's local indicators, each from 0 to 1. */
export interface Indicators {
  /** The share of pieces that came by their deadlines. */
  readonly deliveryRatio: number;
  /** The share of the request window that is in hand. */
  readonly windowState: number;
}

export interface Overlay extends OverlayFigures {
  readonly bitsPerSecond: number;
}

export interface OverlayView extends Indicators {
  /** By rising bit rate. The last is the one desired. */
  readonly overlays: readonly Overlay[];
  readonly current: number;
  readonly uploadBitsPerSecond: number;
}

export function smoothIndicators(before: Indicators, sample: Indicators, weights: Indicators = WEIGHTS): Indicators {
  const smooth = (name: keyof Indicators): number => weights[name] * sample[name] + (1 - weights[name]) * before[name];
  return { deliveryRatio: smooth('deliveryRatio'), windowState: smooth('windowState') };
}

/** The resource index that overlay `index` must have for this viewer. A ladder of any length spans the four columns. */
export function resourceThreshold({ overlays, uploadBitsPerSecond }: OverlayView, index: number): number {
  const topBitsPerSecond = overlays.at(-1)!.bitsPerSecond;
  const row =
    RESOURCE_THRESHOLDS[CLASS_SHARES.filter((share) => uploadBitsPerSecond / topBitsPerSecond >= share).length]!;
  return row[Math.round((index * (row.length - 1)) / Math.max(1, overlays.length - 1))]!;
}

/** One round of the core or the modified algorithm: the overlay to be in, which is this one or an adjacent one. */
export function nextOverlay(
  view: OverlayView,
  algorithm: OverlayAlgorithm,
  thresholds: typeof THRESHOLDS = THRESHOLDS,
): number {
  const { overlays, current, uploadBitsPerSecond } = view;
  if (view.deliveryRatio < thresholds.deliveryRatio && view.windowState < thresholds.windowState) {
    return Math.max(0, current - 1);
  }
  const [here, above] = [overlays[current], overlays[current + 1]];
  if (!here || !above) return current;
  const needed = (index: number): number => (algorithm === 'core' ? 1 : resourceThreshold(view, index));
  const isNeededHere = here.resourceIndex < needed(current) && uploadBitsPerSecond >= here.bitsPerSecond;
  const wouldContribute = uploadBitsPerSecond > above.bitsPerSecond;
  const hasRoom = above.resourceIndex > needed(current + 1) && above.efficiency > thresholds.efficiency;
  return !isNeededHere && (wouldContribute || hasRoom) ? current + 1 : current;
}

/** Where rounds of the algorithm lead while the figures stay as they are: up any number of overlays, or down one. */
export function reachableOverlay(view: OverlayView, algorithm: OverlayAlgorithm): number {
  const next = nextOverlay(view, algorithm);
  return next > view.current ? reachableOverlay({ ...view, current: next }, algorithm) : next;
}
