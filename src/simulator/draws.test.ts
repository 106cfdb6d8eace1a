import { expect, test } from 'vitest';
import { staySeconds } from './draws.ts';
import { margin, mean } from './figures/statistics.ts';
import { seededRandom } from './ports/seeded-random.ts';

// What is left of a stay that is under way has the mean E[X²] / 2E[X].
test.each([
  [1, false, 1000],
  [1, true, 1000],
  [2, false, 1000],
  [2, true, 2000 / Math.PI],
])('stays of shape %d, under way: %s, last %d s on average', (shape, isUnderWay, seconds) => {
  const random = seededRandom(1);
  const stays = Array.from({ length: 20_000 }, () => staySeconds({ meanSeconds: 1000, shape }, isUnderWay, random));
  expect(mean(stays) / seconds).toBeCloseTo(1, 1);
});

test("an interval's width follows Student's t", () => {
  expect(margin([1, 2, 3])).toBeCloseTo(4.303 / Math.sqrt(3));
  expect(margin([-1, 1, -1, 1, -1, 1, -1, 1, -1, 1, 0])).toBeCloseTo(2.228 / Math.sqrt(11));
});
