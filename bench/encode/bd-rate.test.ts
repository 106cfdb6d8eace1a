import { expect, test } from 'vitest';
import { bdRate } from './bd-rate.ts';

/** 3 dB for each doubling of the rate. */
const curve = (cost, ...qualities) => qualities.map((quality) => ({ quality, kbps: cost * 2 ** (quality / 3) }));

test('finds the same extra share of bits wherever the two curves were sampled', () => {
  expect(bdRate(curve(1.2, 41, 33, 37), curve(1, 30, 35, 40))).toBeCloseTo(0.2, 6);
  expect(bdRate(curve(1, 30, 35, 40), curve(1.25, 33, 37, 41))).toBeCloseTo(-0.2, 6);
});

test('averages a cost that grows with quality on a log scale', () => {
  expect(bdRate([...curve(1, 30), ...curve(4, 40)], curve(1, 30, 40))).toBeCloseTo(1, 6);
});

test('gives no figure for curves that share no quality', () => {
  expect(bdRate(curve(1, 30, 32), curve(1, 35, 40))).toBeNaN();
});
