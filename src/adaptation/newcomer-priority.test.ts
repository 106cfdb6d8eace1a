import { expect, test } from 'vitest';
import { isSettled } from './newcomer-priority.ts';

test('a reused buffer of 8 s completes a switch at once, and a shorter one does not', () => {
  expect([isSettled(8000, 0), isSettled(4000, 6000), isSettled(4000, 8000)]).toEqual([true, false, true]);
});
