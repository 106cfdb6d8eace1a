import { expect, test } from 'vitest';
import { fuzz } from './fuzz.ts';
import { TARGETS } from './targets.ts';

const CASES = 2000;

test.each(Object.keys(TARGETS))('%s: damaged input is read soundly, or refused in the documented way', (name) => {
  const { accepted, refused } = fuzz(TARGETS[name], CASES, 1);
  expect(Math.min(accepted, refused)).toBeGreaterThan(CASES / 50);
});

test('finds a parser that reads past the end, and gives the input', () => {
  const careless = { samples: [Uint8Array.of(1, 7)], accepts: (input) => input[input[0]].toFixed() === '7' };
  expect(() => fuzz(careless, CASES, 1)).toThrow(/Case \d+ of seed 1 failed. In base64: /);
});
