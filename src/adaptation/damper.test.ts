import { expect, test } from 'vitest';
import { Damper } from './damper.ts';
import { gridOf, named, names } from './testing/paper-layers.ts';

const layers = gridOf([
  [1, 2],
  [3, 5],
]);
const [base, top] = [layers[0], layers[3]];

test('falls one step at a time, and not twice for one late segment', () => {
  const damper = new Damper();
  const lower = damper.toward(base, layers, top, 10, 0);
  expect(lower.name).toBe('s1t0');
  expect(damper.toward(base, layers, lower, 1, 1000)).toBe(lower);
});

test('bars a layer that failed and all above it, twice as long the second time', () => {
  const damper = new Damper();
  const allowedAt = (ms) => names(damper.allowed(layers, base, ms));
  damper.toward(base, layers, named(layers, 's1t0'), 10, 0);
  expect([allowedAt(39_000), allowedAt(41_000)]).toEqual([['s0t0', 's0t1'], names(layers)]);
  damper.toward(base, layers, named(layers, 's1t0'), 10, 50_000);
  expect([allowedAt(129_000).length, allowedAt(131_000).length]).toEqual([2, 4]);
});
