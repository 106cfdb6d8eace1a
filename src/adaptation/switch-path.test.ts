import { expect, test } from 'vitest';
import { LAYER_POLICIES } from './layer-policies.ts';
import { bestThatFits } from './measurements.ts';
import { byBitRate, byRating, rankLayers } from './ranking.ts';
import { leastVariationPath } from './switch-path.ts';
import { calm, gridOf, named, names, TABLE } from './testing/paper-layers.ts';

const RATINGS = [
  [0.2, 0.3, 0.4, 0.45],
  [0.25, 0.5, 0.7, 0.8],
  [0.27, 0.55, 0.8, 0.9],
  [0.28, 0.6, 0.85, 1],
];
const grid = gridOf(TABLE, RATINGS);
const path = (from, to) => names(leastVariationPath(grid, byRating(grid), named(grid, from), named(grid, to)));
const best = (layers, worth) =>
  bestThatFits(rankLayers(layers, worth), calm(layers[0], { throughputBitsPerSecond: 5e6 })).name;

test('the best-rated layer that fits has fewer bits than the baseline takes', () => {
  expect([best(grid, byRating(grid)), best(grid, byBitRate)]).toEqual(['s1t3', 's3t0']);
});

test('without ratings, size and frame rate count alike', () => {
  const unrated = gridOf();
  expect(best(unrated, byRating(unrated))).toBe('s1t3');
});

test('a layer is never ranked below one that it contains, whatever the ratings say', () => {
  const noisy = gridOf([[100, 200]], [[0.99, 0.98]]);
  expect(best(noisy, byRating(noisy))).toBe('s0t1');
});

test('goes round a layer that would be a dip in quality', () => {
  expect(path('s1t3', 's2t2')).toEqual(['s1t2', 's2t2']);
  expect(path('s0t2', 's2t1')).toEqual(['s0t1', 's1t1', 's2t1']);
});

test('of the paths that only rise, takes the one with the most even steps', () => {
  expect(path('s0t0', 's1t1')).toEqual(['s0t1', 's1t1']);
});

test("samples a path to the paper's three steps in an interval", () => {
  expect([1, 3, 4, 6].map(LAYER_POLICIES['best-rated'].path.stride)).toEqual([1, 1, 2, 2]);
});
