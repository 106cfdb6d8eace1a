import { expect, test } from 'vitest';
import { ALL_STRIPES } from '../protocol/peer-messages.ts';
import { affordableStripes } from './flow-budget.ts';

const track = (more = {}) => ({ bitsPerSecond: 1000, priority: 0, fetcher: false, outflows: [], ...more });

test('an ample uplink grants all that is asked, and a thin one some stripes', () => {
  expect(affordableStripes(ALL_STRIPES, track({ outflows: [ALL_STRIPES] }), [], 10_000)).toBe(ALL_STRIPES);
  expect(affordableStripes(ALL_STRIPES, track(), [], 600)).toBe(0b0011);
  expect(affordableStripes(ALL_STRIPES, track(), [], 100)).toBe(0);
});

test('stripes that nobody is sent yet go first', () => {
  expect(affordableStripes(ALL_STRIPES, track({ outflows: [0b0011] }), [], 1300)).toBe(0b1100);
});

test('an enhancement layer leaves room for the base layer', () => {
  const [base, top] = [track(), track({ priority: 1 })];
  expect(affordableStripes(ALL_STRIPES, top, [base], 1200)).toBe(0);
  expect(affordableStripes(ALL_STRIPES, base, [top], 1200)).toBe(ALL_STRIPES);
});

test('a fetcher pushes every track once before any twice', () => {
  const base = track({ outflows: [ALL_STRIPES] });
  expect(affordableStripes(ALL_STRIPES, base, [track({ priority: 1, fetcher: true })], 2600)).toBe(0);
  expect(affordableStripes(ALL_STRIPES, base, [track({ priority: 1 })], 2600)).toBe(ALL_STRIPES);
});
