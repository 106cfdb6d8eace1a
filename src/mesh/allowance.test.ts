import { expect, test } from 'vitest';
import { Allowance } from './allowance.ts';

test('an ended flow excuses one block of each of its stripes, in its own track and for a short time', () => {
  const allowance = new Allowance();
  allowance.excuse(7, 0b101n, 0);
  const tries = [
    [8, 0, 100],
    [7, 1, 100],
    [7, 0, 100],
    [7, 0, 200],
    [7, 2, 3000],
  ];
  expect(tries.map((block) => allowance.takeExcuse(...block))).toEqual([false, false, true, false, false]);
});
