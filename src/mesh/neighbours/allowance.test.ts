import { expect, test } from 'vitest';
import { Allowance } from './allowance.ts';

function excusedAfter(ms) {
  const allowance = new Allowance();
  allowance.excuse(12, 0);
  let blocks = 0;
  while (allowance.takeExcuse(ms)) blocks++;
  return blocks;
}

test('blocks that were taken back are excused once each, and only for a while', () => {
  expect([0, 2000, 30_000].map(excusedAfter)).toEqual([12, 8, 0]);
});
