import { amplitude, contains, type LayerOption } from './layer-grid.ts';
import { type Measurements, reduceByThroughput } from './measurements.ts';

/** In chunks. */
export interface Windows {
  readonly hard: number;
  readonly soft: number;
  readonly needed: number;
}

export const WINDOWS: Windows = { hard: 3, soft: 7, needed: 4 };
/** The paper's chunk. A piece is several of them, which arrive together. */
export const CHUNK_SECONDS = 0.25;

/** How long a layer is held before the next is tried: from neighbours, from the origin, and after a fall. */
const HOLD_SECONDS = { neighbours: 2, origin: 4, fallen: 8 };

/** Drops the layers that would stall: any hole in the hard window, or too few chunks in the soft one. */
export function reduceByAvailability<L extends LayerOption>(
  layers: readonly L[],
  hasHole: Measurements<L>['hasHole'],
  { hard, soft, needed }: Windows = WINDOWS,
): L[] {
  const playable = (layer: L, first: number, length: number): number =>
    Array.from({ length }, (_, index) => first + index).filter((chunk) => !hasHole(layer, chunk * CHUNK_SECONDS))
      .length;
  return layers.filter((layer) => playable(layer, 0, hard) === hard && playable(layer, hard, soft) >= needed);
}

/** The best of the layers that are one step up in one dimension. `layers` are worst first. */
export function stepUp<L extends LayerOption>(layers: readonly L[], from: L): L | undefined {
  return layers.findLast((layer) => contains(layer, from) && amplitude(layer, from) === 1);
}

/** Reduces by throughput and then by availability, takes the best that is left, and rises only by a probe. */
export function lookAhead<L extends LayerOption>(
  layers: readonly L[],
  measurements: Measurements<L>,
  windows: Windows = WINDOWS,
): L {
  const { current, heldSeconds, hasFallen, isSettling, hasHole, probe } = measurements;
  const fitting = reduceByThroughput(layers, measurements);
  if (isSettling) return fitting.at(-1)!;
  const available = reduceByAvailability(fitting, hasHole, windows);
  if (!available.includes(current)) return available.findLast((layer) => contains(current, layer)) ?? layers[0]!;

  const next = stepUp(available, current);
  if (!next || heldSeconds < (hasFallen ? HOLD_SECONDS.fallen : HOLD_SECONDS.neighbours)) return current;
  const supplier = probe(next);
  return supplier !== 'nobody' && heldSeconds >= HOLD_SECONDS[supplier] ? next : current;
}
