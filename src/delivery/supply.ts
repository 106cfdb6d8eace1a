import type { Neighbour } from '../mesh/neighbour.ts';
import type { Piece } from '../mesh/piece.ts';
import { type BlockSet, EVERY_BLOCK, firstBlocks } from '../protocol/block-set.ts';
import type { Supply } from './patience.ts';

export interface Survey {
  readonly supply: Supply;
  /** Missing blocks that no neighbour holds and that are not on their way from the origin. */
  readonly unheld: BlockSet;
  readonly claimers: readonly Neighbour[];
}

/** What reliable neighbours' buffer maps say of the blocks that a piece lacks. */
export function survey(piece: Piece, neighbours: Iterable<Neighbour>, nowMs: number): Survey {
  const claimers: Neighbour[] = [];
  let unheld = piece.seal ? piece.lacking : EVERY_BLOCK;
  let spreading = false;
  for (const neighbour of neighbours) {
    const holding = neighbour.holding(piece);
    if (!holding || !neighbour.reliable(nowMs)) continue;
    if (holding.claimed) claimers.push(neighbour);
    spreading ||= holding.blockCount > 0;
    unheld &= ~holding.held & (holding.held ? firstBlocks(piece.blockCount || holding.blockCount) : EVERY_BLOCK);
  }
  if (!unheld) return { supply: 'held', unheld, claimers };
  if (claimers.length) return { supply: 'claimed', unheld, claimers };
  return { supply: spreading ? 'spreading' : 'none', unheld, claimers };
}
