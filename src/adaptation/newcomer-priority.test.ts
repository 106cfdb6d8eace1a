import { expect, test } from 'vitest';
import { isSettled, priorityQueueLength } from './newcomer-priority.ts';

test("gives the paper's queue lengths, 57 and 11, for 10 Mbit/s of upload and chunks of 0.2 s", () => {
  expect([700_000, 3_500_000].map((rate) => priorityQueueLength(10_000_000, 0.2 * rate))).toEqual([57, 11]);
});

test('a reused buffer of 8 s completes a switch at once, and a shorter one does not', () => {
  expect([isSettled(8000, 0), isSettled(4000, 6000), isSettled(4000, 8000)]).toEqual([true, false, true]);
});
