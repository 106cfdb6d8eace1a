import fc from 'fast-check';
import { expect, test } from 'vitest';
import { reduceByLimits } from './initial-adaptation.ts';
import { amplitude, contains } from './layer-grid.ts';
import { DEFAULT_POLICIES, LAYER_POLICIES } from './layer-policies.ts';
import { planSegments } from './plan-segments.ts';
import { byBitRate, byRating, byWeight, rankLayers } from './ranking.ts';
import { leastVariationPath } from './switch-path.ts';
import { gridOf } from './testing/paper-layers.ts';

const RUNS = { seed: 5, numRuns: 200 };
const share = fc.integer({ min: 0, max: 100 }).map((percent) => percent / 100);
const square = (cell) => fc.array(fc.array(cell, { minLength: 4, maxLength: 4 }), { minLength: 4, maxLength: 4 });
const steps = fc.array(fc.integer({ min: -2, max: 8 }), { minLength: 3, maxLength: 3 });
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

const grids = fc
  .tuple(
    fc.integer({ min: 1, max: 4 }),
    fc.integer({ min: 1, max: 4 }),
    square(fc.integer({ min: 1, max: 900 })),
    fc.option(square(share), { nil: undefined }),
  )
  .map(([rows, columns, own, ratings]) => {
    const upTo = (row, column) => sum(own.slice(0, row + 1).flatMap((cells) => cells.slice(0, column + 1)));
    return gridOf(
      Array.from({ length: rows }, (_, row) => Array.from({ length: columns }, (_, column) => upTo(row, column))),
      ratings,
    );
  });

const viewers = fc
  .record({
    grid: grids,
    side: fc.integer({ min: 1, max: 3000 }),
    mostPixelRate: fc.integer({ min: 0, max: 2e8 }),
    weights: fc.option(fc.record({ spatial: steps, temporal: steps }), { nil: undefined }),
    isByBitRate: fc.boolean(),
  })
  .map(({ grid, side, mostPixelRate, weights, isByBitRate }) => {
    const canDecode = ({ width, height, frameRate }) => width * height * frameRate <= mostPixelRate;
    const worth = isByBitRate ? byBitRate : weights ? byWeight(weights) : byRating(grid);
    const layers = rankLayers(reduceByLimits(grid, { box: { width: side, height: side }, canDecode, weights }), worth);
    return { grid, side, canDecode, worth, layers };
  });

const states = fc.record({
  pick: fc.nat(),
  heldSeconds: fc.nat(20),
  hasFallen: fc.boolean(),
  isSettling: fc.boolean(),
  throughputBitsPerSecond: fc.nat(12e6),
  bufferShare: share,
  holeFrom: fc.nat(8),
  supplier: fc.constantFrom('neighbours', 'origin', 'nobody'),
});

test.each(Object.entries({ ...LAYER_POLICIES, ...DEFAULT_POLICIES }))(
  'what %s chooses is decodable and within the limits',
  (_, policy) => {
    const property = fc.property(viewers, states, ({ grid, side, canDecode, layers }, state) => {
      const chosen = policy.choose(layers, {
        ...state,
        current: grid[state.pick % grid.length],
        hasHole: ({ spatial, temporal }) => spatial + temporal >= state.holeFrom,
        probe: () => state.supplier,
      });
      const parts = grid.filter((part) => contains(chosen, part));
      expect(layers).toEqual(expect.arrayContaining(parts));
      if (chosen === grid[0]) return;
      expect(canDecode(chosen)).toBe(true);
      expect(chosen.spatial === 0 || chosen.width / 2 < side).toBe(true);
      if (!policy.isEager) expect(chosen.bitsPerSecond).toBeLessThanOrEqual(1.02 * state.throughputBitsPerSecond);
    });
    fc.assert(property, RUNS);
  },
);

test('a path goes by single steps within the limits, and never costs more than its ends', () => {
  const property = fc.property(viewers, fc.nat(), fc.nat(), ({ layers, worth }, a, b) => {
    const [from, to] = [layers[a % layers.length], layers[b % layers.length]];
    const path = [from, ...leastVariationPath(layers, worth, from, to)];
    expect(path.at(-1)).toBe(to);
    for (const [index, layer] of path.slice(1).entries()) {
      expect([layers.includes(layer), amplitude(layer, path[index])]).toEqual([true, 1]);
      expect(layer.bitsPerSecond).toBeLessThanOrEqual(Math.max(from.bitsPerSecond, to.bitsPerSecond));
    }
  });
  fc.assert(property, RUNS);
});

test('a plan keeps what is in hand, asks for nothing above its aim, and always covers the first segment', () => {
  const holdings = fc.array(fc.option(fc.nat(), { nil: undefined }), { minLength: 1, maxLength: 10 });
  const property = fc.property(viewers, holdings, states, ({ layers }, held, state) => {
    const aim = layers[state.pick % layers.length];
    const segments = held.map((pick, index) => {
      const inHand = layers[pick % layers.length];
      const missingBits = (layer) => (inHand && contains(inHand, layer) ? 0 : 2 * layer.bitsPerSecond);
      return { seconds: 2, timeLeftSeconds: 1 + 2 * index, asked: inHand, inHand, isFinal: false, missingBits };
    });
    const bitsPerSecond = state.throughputBitsPerSecond + 1;
    const plan = planSegments(segments, {
      layers,
      aim: () => aim,
      bitsPerSecond,
      isStrained: state.hasFallen,
      riseMargin: 3,
      isStrict: false,
    });
    expect(plan[0]).toBeDefined();
    for (const [index, { inHand }] of segments.entries()) {
      if (inHand) expect(contains(plan[index], inHand)).toBe(true);
      if (plan[index] && plan[index] !== inHand)
        expect(plan[index].bitsPerSecond).toBeLessThanOrEqual(aim.bitsPerSecond);
    }
  });
  fc.assert(property, RUNS);
});
