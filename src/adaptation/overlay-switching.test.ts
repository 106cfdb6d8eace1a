import fc from 'fast-check';
import { expect, test } from 'vitest';
import { nextOverlay, reachableOverlay, resourceThreshold, smoothIndicators } from './overlay-switching.ts';

const RATES_KBIT = [700, 1500, 2500, 3500];

/** The paper's ladder. `figures` changes overlays by their rank. */
function view({ current = 1, uploadKbit = 1024, figures = {}, ...indicators } = {}) {
  const overlays = RATES_KBIT.map((kbit, rank) => ({
    bitsPerSecond: 1000 * kbit,
    resourceIndex: 1.1,
    efficiency: 1,
    ...figures[rank],
  }));
  return { overlays, current, uploadBitsPerSecond: 1000 * uploadKbit, deliveryRatio: 1, windowState: 1, ...indicators };
}

test.each([
  ['rises into a healthy overlay', {}, 2],
  ['stays at the rendition that it desires', { current: 3 }, 3],
  ['keeps out of an overlay that lacks upload', { figures: { 2: { resourceIndex: 1 } } }, 1],
  ['keeps out of an inefficient overlay', { figures: { 2: { efficiency: 0.9 } } }, 1],
  ['enters a poor overlay to which it would add', { uploadKbit: 10_000, figures: { 2: { resourceIndex: 0.5 } } }, 2],
  ['stays in a poor overlay that needs its upload', { uploadKbit: 1500, figures: { 1: { resourceIndex: 0.9 } } }, 1],
  ['leaves a poor overlay on which it is a burden', { figures: { 1: { resourceIndex: 0.9 } } }, 2],
  ['falls when both of its indicators are low', { deliveryRatio: 0.54, windowState: 0.29 }, 0],
  ['does not fall for a low delivery ratio alone', { current: 3, deliveryRatio: 0, windowState: 0.3 }, 3],
  ['does not fall for an empty window alone', { current: 3, deliveryRatio: 0.55, windowState: 0 }, 3],
])('by the core algorithm a viewer %s', (_, changes, expected) => {
  expect(nextOverlay(view(changes), 'core')).toBe(expected);
});

test("the paper's four classes get the rows of its matrix of thresholds", () => {
  const rowOf = (uploadKbit) => RATES_KBIT.map((_, rank) => resourceThreshold(view({ uploadKbit }), rank));
  expect([704, 1024, 1500, 10_000].map(rowOf)).toEqual([
    [1, 1.2, 1.6, 1.8],
    [1, 1.1, 1.4, 1.6],
    [1, 1, 1.2, 1.4],
    [1, 1, 1, 1],
  ]);
});

test('the modified algorithm keeps weaker viewers in lower overlays', () => {
  const figures = RATES_KBIT.map(() => ({ resourceIndex: 1.3 }));
  const reach = (algorithm) =>
    [704, 1024, 1500, 10_000].map((uploadKbit) =>
      reachableOverlay(view({ current: 0, uploadKbit, figures }), algorithm),
    );
  expect(reach('core')).toEqual([3, 3, 3, 3]);
  expect(reach('modified')).toEqual([1, 1, 2, 3]);
});

test('a new sample weighs a third in the delivery ratio, and two thirds in the window state', () => {
  expect(smoothIndicators({ deliveryRatio: 1, windowState: 1 }, { deliveryRatio: 0, windowState: 0 })).toEqual({
    deliveryRatio: expect.closeTo(2 / 3),
    windowState: expect.closeTo(1 / 3),
  });
});

test('a round leads to this overlay or an adjacent one, and the modified algorithm never leads higher', () => {
  const share = fc.nat(100).map((hundredths) => hundredths / 100);
  const figures = fc.record({ resourceIndex: share.map((value) => 2 * value), efficiency: share });
  const views = fc.record({
    current: fc.nat(3),
    uploadKbit: fc.nat(5000),
    figures: fc.array(figures, { minLength: 4, maxLength: 4 }),
    deliveryRatio: share,
    windowState: share,
  });
  const property = fc.property(views.map(view), (given) => {
    const [core, modified] = [nextOverlay(given, 'core'), nextOverlay(given, 'modified')];
    for (const next of [core, modified])
      expect(next in given.overlays && Math.abs(next - given.current) <= 1).toBe(true);
    expect(modified).toBeLessThanOrEqual(core);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
