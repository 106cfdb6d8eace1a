import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pickBlocks } from './block-picking.ts';

test('each wanted block is asked of at most one sender, who holds it', () => {
  const set = fc.bigInt(0n, 2n ** 80n);
  const sender = fc.record({ held: set, owedBlocks: fc.nat(40), blockMs: fc.integer({ min: 1, max: 3000 }) });
  fc.assert(
    fc.property(set, fc.array(sender), fc.nat(99), (wanted, senders, percent) => {
      let left = wanted;
      pickBlocks(wanted, senders, percent / 100).forEach((share, place) => {
        expect(share & left & senders[place].held).toBe(share);
        left &= ~share;
      });
    }),
    { seed: 1 },
  );
});

test('a sender is asked first for the blocks that only it holds', () => {
  const senders = [0b1111n, 0b0011n].map((held) => ({ held, owedBlocks: 0, blockMs: 200 }));
  expect(pickBlocks(0b1111n, senders, 0)).toEqual([0b1100n, 0b0011n]);
});

test('a block waits for a fast sender rather than go to a very slow one', () => {
  const senders = [
    { held: 1n, owedBlocks: 20, blockMs: 20 },
    { held: 1n, owedBlocks: 0, blockMs: 2000 },
  ];
  expect(pickBlocks(1n, senders, 0)).toEqual([0n, 0n]);
});
