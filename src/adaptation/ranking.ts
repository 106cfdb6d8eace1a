import type { Weights } from '../format/weight-profiles.ts';
import { contains, type LayerOption } from './layer-grid.ts';

/** What a layer is worth to the viewer. Only order and differences count. */
export type Worth = (layer: LayerOption) => number;

export const byBitRate: Worth = ({ bitsPerSecond }) => bitsPerSecond;

/** The sum of the steps that lead to the layer. */
export function byWeight({ spatial, temporal }: Weights): Worth {
  const sum = (steps: readonly number[], count: number): number => steps.slice(0, count).reduce((a, b) => a + b, 0);
  return (layer) => sum(spatial, layer.spatial) + sum(temporal, layer.temporal);
}

/**
 * The packager's ratings. A metric's noise never puts a layer below one that it contains. Without ratings, twice the
 * height counts as much as twice the frame rate.
 */
export function byRating(layers: readonly LayerOption[]): Worth {
  const own = ({ rating, spatial, temporal }: LayerOption): number => rating ?? spatial + temporal;
  return (layer) => Math.max(...layers.filter((part) => contains(layer, part)).map(own));
}

/** Worst first. Of two that are worth the same, the one with more bits is the better. */
export function rankLayers<L extends LayerOption>(layers: readonly L[], worth: Worth): L[] {
  return layers.toSorted((a, b) => worth(a) - worth(b) || a.bitsPerSecond - b.bitsPerSecond);
}
