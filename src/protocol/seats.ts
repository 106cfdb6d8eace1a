import { type BlockSet, blockSetOf, EVERY_BLOCK } from './block-set.ts';
import { MAX_BLOCKS } from './seal.ts';
import type { SeatMessage, Seating } from './signaling-messages.ts';

/** With this many viewers to each part, one of them soon has the piece listed. */
const VIEWERS_PER_PART = 12;
/** Blocks travel in runs of this many where they can, so that whatever must come from the origin forms few ranges. */
export const RUN_BLOCKS = 4;
export const MAX_PARTS = 16;

/**
 * How many of `viewers` fetch each block from the origin for the others: 1 of 20, 4 of 200 and 16 of 2,000. A larger
 * crowd needs more starting points to be reached in time, but far fewer than in proportion.
 */
export function seatsFor(viewers: number): number {
  return Math.max(1, Math.round(viewers ** 0.6 / 6));
}

/**
 * Which part of a piece an asker may fetch. A crowd's pieces are cut up, so that many uplinks start on them at once. The
 * parts are a power of two, so that an asker keeps some of its stripes when the crowd grows or shrinks.
 */
export function partFor(viewers: number, { draw = 0, mostParts = 1 }: SeatMessage): Pick<Seating, 'part' | 'parts'> {
  const parts = 2 ** Math.floor(Math.log2(Math.max(1, Math.min(viewers / VIEWERS_PER_PART, mostParts, MAX_PARTS))));
  return { part: draw % parts, parts };
}

export function stripesOf({ part, parts }: Pick<Seating, 'part' | 'parts'>): BlockSet {
  if (parts <= 1) return EVERY_BLOCK;
  return blockSetOf(
    Array.from(
      { length: MAX_BLOCKS / parts },
      (_, index) => RUN_BLOCKS * (Math.floor(index / RUN_BLOCKS) * parts + part) + (index % RUN_BLOCKS),
    ),
  );
}
