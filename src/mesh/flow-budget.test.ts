import { expect, test } from 'vitest';
import { affordableStripes } from './flow-budget.ts';

const ALL = 0b1111n;
const track = (more = {}) => ({ bitsPerSecond: 1000, blocks: 4, priority: 0, outflows: [], ...more });

test('an ample uplink grants all that is asked, and a thin one some stripes', () => {
  expect(affordableStripes(ALL, track({ outflows: [ALL] }), [], 10_000)).toBe(ALL);
  expect(affordableStripes(ALL, track({ outflows: [ALL] }), [], 2000)).toBe(0b0011n);
  expect(affordableStripes(ALL, track(), [], 100)).toBe(0n);
});

test('stripes that only a long piece has cost nothing, but a full uplink takes none', () => {
  expect(affordableStripes(0b111000n, track(), [], 400)).toBe(0b111000n);
  expect(affordableStripes(0b110000n, track({ outflows: [ALL] }), [], 1000)).toBe(0n);
});

test('an enhancement layer leaves room for the base layer', () => {
  const [base, top] = [track(), track({ priority: 1 })];
  expect(affordableStripes(ALL, top, [base], 1200)).toBe(0n);
  expect(affordableStripes(ALL, base, [top], 1300)).toBe(ALL);
});
