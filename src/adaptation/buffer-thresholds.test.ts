import { expect, test } from 'vitest';
import { bufferThresholds } from './buffer-thresholds.ts';
import { calm, gridOf } from './testing/paper-layers.ts';

/** Chameleon's four quality levels. */
const levels = gridOf([[620], [825], [945], [1065]]);
const next = (level, segments, more = {}) =>
  levels.indexOf(bufferThresholds(levels, calm(levels[level], { bufferShare: segments / 20, ...more })));

test('drops a level below 6 segments of 20, adds one above 12, and holds between', () => {
  expect([5, 6, 12, 13].map((segments) => next(2, segments))).toEqual([1, 2, 2, 3]);
});

test('keeps between the base and the top', () => {
  expect([next(0, 0), next(3, 20)]).toEqual([0, 3]);
});

test.each([0, 1, 2, 3])("a link 8% above level %d makes that the viewer's class", (level) => {
  expect(next(level, 20, { throughputBitsPerSecond: 1.08 * levels[level].bitsPerSecond })).toBe(level);
});
