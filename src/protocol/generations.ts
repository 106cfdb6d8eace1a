import { type BlockSet, firstBlocks } from './block-set.ts';
import type { Seal } from './seal.ts';

/** Decoding costs the square of a generation's blocks, so this bounds the longest task: 32 blocks of 16 KiB. */
const GENERATION_BYTES = 512 * 1024;
/** A smaller piece is never coded: there is nothing to coordinate. */
const MIN_CODED_BLOCKS = 4;

export const MAX_GENERATION_BLOCKS = 32;
export const MAX_GENERATIONS = 128;

/** In a buffer map, each state is its place in this list, in two bits. */
export const GENERATION_STATES = ['lacking', 'serving', 'decoded', 'unwanted'] as const;

/** `serving` has too few blocks to decode, but enough to recode for others. */
export type GenerationState = (typeof GENERATION_STATES)[number];

/** A run of a piece's blocks that are coded together. */
export interface Span {
  readonly generation: number;
  readonly first: number;
  readonly size: number;
  readonly blocks: BlockSet;
}

export function spansOf({ blockBytes, hashes }: Seal): Span[] {
  if (hashes.length < MIN_CODED_BLOCKS) return [];
  const most = Math.floor(GENERATION_BYTES / blockBytes);
  return Array.from({ length: Math.ceil(hashes.length / most) }, (_, generation) => {
    const first = generation * most;
    const size = Math.min(most, hashes.length - first);
    return { generation, first, size, blocks: firstBlocks(size) << BigInt(first) };
  });
}
