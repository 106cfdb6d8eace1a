import { amplitude, type LayerOption } from './layer-grid.ts';
import type { Worth } from './ranking.ts';

/** The least time from one step of a path to the next. */
export const STEP_SECONDS = 3;
/** Sums of the same differences in another order are equal but for rounding. */
const SAME_VARIATION = 1e-9;

interface Route<L> {
  readonly steps: readonly L[];
  readonly variation: number;
  readonly squares: number;
}

/** Every path that only rises has the same variation. Of those, the one with the most even steps is the shorter. */
function compare<L>(a: Route<L>, b: Route<L>): number {
  const difference = a.variation - b.variation;
  return Math.abs(difference) > SAME_VARIATION ? difference : a.squares - b.squares || a.steps.length - b.steps.length;
}

/**
 * The layers after `from`, up to `to`, along which worth varies least (Dijkstra). No layer on the way has more bits
 * than both ends.
 */
export function leastVariationPath<L extends LayerOption>(
  layers: readonly L[],
  worth: Worth,
  from: L,
  to: L,
): readonly L[] {
  const mostBits = Math.max(from.bitsPerSecond, to.bitsPerSecond);
  const unvisited = new Set(layers.filter(({ bitsPerSecond }) => bitsPerSecond <= mostBits));
  const routes = new Map<L, Route<L>>([[from, { steps: [], variation: 0, squares: 0 }]]);
  while (routes.size > 0) {
    const [layer, route] = [...routes].reduce((best, other) => (compare(other[1], best[1]) < 0 ? other : best));
    if (layer === to) return route.steps;
    routes.delete(layer);
    unvisited.delete(layer);
    for (const next of unvisited) {
      if (amplitude(layer, next) !== 1) continue;
      const change = Math.abs(worth(next) - worth(layer));
      const longer = {
        steps: [...route.steps, next],
        variation: route.variation + change,
        squares: route.squares + change ** 2,
      };
      const known = routes.get(next);
      if (!known || compare(longer, known) < 0) routes.set(next, longer);
    }
  }
  return [to];
}
