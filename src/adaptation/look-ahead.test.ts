import { expect, test } from 'vitest';
import { reduceByLimits } from './initial-adaptation.ts';
import { CHUNK_SECONDS, lookAhead, reduceByAvailability } from './look-ahead.ts';
import { reduceByThroughput } from './measurements.ts';
import { byBitRate, byWeight, rankLayers } from './ranking.ts';
import { calm, gridOf, named, names } from './testing/paper-layers.ts';

const grid = gridOf();
const SMOOTH = { spatial: [1, 1, 1], temporal: [8, 8, 8] };
const SHARP = { spatial: [8, 8, 8], temporal: [1, 1, 1] };
const ranked = (weights) => rankLayers(grid, byWeight(weights));
const choose = (weights, current, more) => lookAhead(ranked(weights), calm(named(grid, current), more)).name;
const holesAbove = (spatial, chunks) => (layer, seconds) =>
  layer.spatial > spatial && chunks.includes(seconds / CHUNK_SECONDS);

test.each([
  [2_250, ['s0t0', 's0t1', 's0t2', 's1t0', 's0t3']],
  [3_150, ['s0t0', 's0t1', 's0t2', 's1t0', 's0t3', 's1t1', 's2t0']],
  [15_300, names(rankLayers(grid, byBitRate))],
  [500, ['s0t0']],
])("%d kbit/s leaves those of the paper's layers that it carries, and always the base", (rate, left) => {
  const measurements = calm(grid[0], { throughputBitsPerSecond: 1000 * rate });
  expect(names(reduceByThroughput(rankLayers(grid, byBitRate), measurements))).toEqual(left);
});

test('stays on a layer that it would not rise to', () => {
  const at = (current) => choose(SHARP, current, { isSettling: true, throughputBitsPerSecond: 14e6 });
  expect([at('s3t2'), at('s3t3')]).toEqual(['s3t2', 's3t3']);
});

test.each([
  ['no hole', [], 16],
  ['one hole in the 3 chunks of the hard window', [2], 4],
  ['4 of the 7 chunks of the soft window', [3, 4, 9], 16],
  ['3 of them', [3, 4, 5, 9], 4],
  ['holes beyond both', [10, 11, 12, 13], 16],
])('availability, with %s', (_, chunks, left) => {
  expect(reduceByAvailability(grid, holesAbove(0, chunks))).toHaveLength(left);
});

test('a layer weighs the sum of the steps to it, and the heaviest that fits is chosen', () => {
  expect(byWeight({ spatial: [1, 2, 4], temporal: [10, 20, 40] })(named(grid, 's2t1'))).toBe(13);
  const start = { isSettling: true, throughputBitsPerSecond: 5e6 };
  expect([choose(SMOOTH, 's0t0', start), choose(SHARP, 's0t0', start)]).toEqual(['s1t3', 's3t0']);
});

test('falls at once to the best layer without holes, and to the base if that has them too', () => {
  expect(choose(SHARP, 's3t2', { hasHole: holesAbove(1, [0]) })).toBe('s1t2');
  expect(choose(SHARP, 's3t2', { hasHole: () => true })).toBe('s0t0');
});

test('rises one step, along the heavier dimension, when a probe is granted', () => {
  const granted = { probe: () => 'neighbours', heldSeconds: 2 };
  expect([choose(SMOOTH, 's1t1', granted), choose(SHARP, 's1t1', granted)]).toEqual(['s1t2', 's2t1']);
  expect(choose(SHARP, 's1t1', { probe: () => 'nobody' })).toBe('s1t1');
});

test('waits longer before it rises on the origin, or after a fall', () => {
  const after = (heldSeconds, supplier, hasFallen) =>
    choose(SHARP, 's1t1', { probe: () => supplier, heldSeconds, hasFallen });
  expect([after(3, 'origin', false), after(4, 'origin', false)]).toEqual(['s1t1', 's2t1']);
  expect([after(7, 'neighbours', true), after(8, 'neighbours', true)]).toEqual(['s1t1', 's2t1']);
});

test.each([
  ['the smallest size that fills the player', { box: { width: 700, height: 400 } }, 's2t3'],
  ['a player that is narrow and tall', { box: { width: 600, height: 2000 } }, 's1t3'],
  ['what the device decodes', { canDecode: ({ frameRate }) => frameRate <= 30 }, 's3t2'],
  ['the first step with no worth', { weights: { spatial: [2, -8, 2], temporal: [4, 4, 0] } }, 's1t2'],
  ['the base, if nothing else', { canDecode: () => false }, 's0t0'],
])('initial adaptation stops at %s', (_, limits, top) => {
  const usable = reduceByLimits(grid, { box: { width: 4000, height: 4000 }, canDecode: () => true, ...limits });
  expect(usable.at(-1).name).toBe(top);
});
