import { expect, test } from 'vitest';
import { bitsPerSecondAt } from './readings.ts';

function rateAfter(counts, everyMs = 1000) {
  const readings = counts.map((value, index) => ({ atMs: index * everyMs, value }));
  return bitsPerSecondAt(readings, readings.length - 1, (bytes) => bytes);
}

test('a piece every two seconds makes a steady rate', () => {
  const counts = [10, 10, 20, 20, 30, 30, 40, 40, 50].map((kilobytes) => kilobytes * 1000);
  expect([rateAfter(counts), rateAfter(counts.slice(0, -1))]).toEqual([40_000, 40_000]);
});

test('a panel that opens late does not take the bytes so far for a burst', () => {
  expect([rateAfter([9e6]), rateAfter([9e6, 9e6 + 1000])]).toEqual([0, 8000]);
});

test('the first burst is spread over the whole span', () => {
  expect(rateAfter([0, 6000])).toBe(8000);
});

test('readings a minute apart still give a rate, and a count that starts again gives no negative one', () => {
  expect(rateAfter([1000, 61_000], 60_000)).toBe(8000);
  expect(rateAfter([9000, 1000])).toBe(8000);
});
