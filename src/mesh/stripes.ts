import { blockBit, type BlockSet, EVERY_BLOCK } from '../protocol/block-set.ts';
import { ALL_STRIPES, STRIPES, type StripeSet } from '../protocol/peer-messages.ts';
import type { Piece } from './piece.ts';

/** Blocks take stripes in turn. The seal's tag picks the first, so that one-block pieces spread over them all. */
export function stripeBlocks(piece: Piece, stripes: StripeSet): BlockSet {
  if (!piece.seal || stripes === ALL_STRIPES) return EVERY_BLOCK;
  let blocks = 0n;
  for (let index = 0; index < piece.blockCount; index++) {
    if (stripes & (1 << ((index + piece.tag) % STRIPES))) blocks |= blockBit(index);
  }
  return blocks;
}
