import fc from 'fast-check';
import { expect, test } from 'vitest';
import { assembleSimdModule } from '../../scripts/simd-module.ts';
import { seededRandom } from '../simulator/ports/seeded-random.ts';
import { inverse, multiply } from './field.ts';
import { Generation, mix, plainBlock } from './generation.ts';
import { scalarKernel } from './kernel.ts';
import { createSimdKernel } from './simd-kernel.ts';

const simdKernel = await createSimdKernel(await assembleSimdModule());
const byte = fc.nat(255);
const hex = (blocks) => blocks.map((block) => Buffer.from(block).toString('hex'));

function noise(length, random) {
  return Uint8Array.from({ length }, () => random() * 256);
}

function sums(kernel, rows, sources, length) {
  const targets = rows.map(() => new Uint8Array(length).fill(9));
  kernel(rows, sources, targets);
  return hex(targets);
}

function plainBlocks(size, length, random) {
  return Array.from({ length: size }, (_, column) => plainBlock(column, size, noise(length, random)));
}

test('products obey the laws of a field', () => {
  fc.assert(
    fc.property(byte, byte, byte, (a, b, c) => {
      expect(multiply(a, b)).toBe(multiply(b, a));
      expect(multiply(a, multiply(b, c))).toBe(multiply(multiply(a, b), c));
      expect(multiply(a, b ^ c)).toBe(multiply(a, b) ^ multiply(a, c));
      expect([multiply(a, 1), multiply(a, 0)]).toEqual([a, 0]);
    }),
    { seed: 1, numRuns: 2000 },
  );
  for (let a = 1; a < 256; a++) expect(multiply(a, inverse(a))).toBe(1);
  expect(multiply(128, 2)).toBe(0x1d);
});

test('SIMD equals scalar at every length and alignment', () => {
  const random = seededRandom(1);
  const pool = noise(70_000, random);
  const lengths = [...Array.from({ length: 130 }, (_, index) => index + 1), 16_383, 16_384, 65_535, 65_536];
  for (const length of lengths) {
    for (let alignment = 0; alignment < (length < 1000 ? 16 : 2); alignment++) {
      const sources = Array.from({ length: 1 + Math.floor(random() * 32) }, (_, index) => {
        const start = 16 * index + alignment;
        return pool.subarray(start, start + (random() < 0.2 ? Math.floor(random() * length) : length));
      });
      const rows = [noise(sources.length, random), noise(sources.length, random)];
      expect(sums(simdKernel, rows, sources, length)).toEqual(sums(scalarKernel, rows, sources, length));
    }
  }
});

test('SIMD equals scalar for every pair of factor and byte', () => {
  const all = [Uint8Array.from({ length: 256 }, (_, value) => value)];
  const rows = Array.from(all[0], (factor) => Uint8Array.of(factor));
  expect(sums(simdKernel, rows, all, 256)).toEqual(sums(scalarKernel, rows, all, 256));
});

test('any mix of plain, coded and recoded blocks decodes, in any order', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 32 }), fc.integer({ min: 1, max: 80 }), fc.nat(), (size, length, seed) => {
      const random = seededRandom(seed);
      const truth = plainBlocks(size, length, random);
      const [relay, receiver] = [new Generation(size, length), new Generation(size, length)];
      for (let sent = 0; receiver.needed; sent++) {
        expect(sent).toBeLessThan(10 * size + 20);
        if (random() < 0.5 || !relay.blocks.length) relay.add(mix(truth, new Uint8Array(length), random, scalarKernel));
        const kind = random();
        if (kind < 0.3) receiver.add(truth[Math.floor(random() * size)]);
        else receiver.add(mix(kind < 0.6 ? truth : relay.blocks, new Uint8Array(length), random, simdKernel));
      }
      expect(receiver.blocks).toHaveLength(size);
      receiver.decode(seed % 2 ? simdKernel : scalarKernel);
      expect(hex(receiver.solution)).toEqual(hex(truth.map(({ data }) => data)));
    }),
    { seed: 1 },
  );
});

test('a dependent block is discarded, and the plain blocks off the pivots complete the rest', () => {
  const random = seededRandom(2);
  const truth = plainBlocks(8, 40, random);
  const generation = new Generation(8, 40);
  for (let count = 0; count < 3; count++) generation.add(mix(truth, new Uint8Array(40), random, simdKernel));
  expect(generation.add(mix(generation.blocks, new Uint8Array(40), random, simdKernel))).toBe(false);
  const rest = truth.filter((_, column) => !generation.elimination.isPivot(column));
  expect(rest.map((block) => generation.add(block))).toEqual([true, true, true, true, true]);
  expect(generation.needed).toBe(0);
});

test('the true data shows exactly which coded blocks were false', () => {
  const random = seededRandom(3);
  const truth = plainBlocks(6, 40, random);
  const blocks = truth.map(() => mix(truth, new Uint8Array(40), random, simdKernel));
  blocks[1].data[39] ^= 1;
  blocks[4].coefficients[0] ^= 1;
  const data = truth.map((block) => block.data);
  const generation = new Generation(6, 40);
  for (const block of blocks) generation.add(block);
  generation.decode(simdKernel);
  expect(generation.falseBlocks(data, simdKernel)).toEqual([blocks[1], blocks[4]]);
});
