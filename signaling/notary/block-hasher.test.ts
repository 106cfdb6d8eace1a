import { expect, test } from 'vitest';
import { hashBlocks } from '../../src/sealing/sealer.ts';
import { media } from '../testing/notarized.ts';
import { BlockHasher } from './block-hasher.ts';

const MIB = 2 ** 20;

test.each([1, 16_384, 16_385, MIB, MIB + 1, 4 * MIB, 4 * MIB + 1])(
  'hashes %i bytes in chunks as the packager hashes them whole',
  (length) => {
    const piece = media('piece', length);
    for (const chunkBytes of [1499, 100_000]) {
      const hasher = new BlockHasher();
      for (let at = 0; at < length; at += chunkBytes) hasher.update(piece.subarray(at, at + chunkBytes));
      expect(hasher.finish()).toEqual(hashBlocks(piece));
    }
  },
);
