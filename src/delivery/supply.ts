import type { Neighbour } from '../mesh/neighbour.ts';
import type { Piece } from '../mesh/piece.ts';
import { rotated } from '../mesh/block-picking.ts';
import { blockIndices, type BlockSet, blockSetOf, EVERY_BLOCK, firstBlocks } from '../protocol/block-set.ts';
import type { Supply } from './patience.ts';

export interface Survey {
  readonly supply: Supply;
  /** Missing blocks that no neighbour holds and that are not on their way from the origin. */
  readonly unheld: BlockSet;
  readonly claimers: readonly Neighbour[];
}

export const NO_SUPPLY: Survey = { supply: 'none', unheld: 0n, claimers: [] };

/** What reliable neighbours' buffer maps say of the blocks that a piece lacks, but for those `promised` by flows. */
export function survey(piece: Piece, neighbours: Iterable<Neighbour>, nowMs: number, promised: BlockSet = 0n): Survey {
  const claimers: Neighbour[] = [];
  let unheld = piece.seal ? piece.lacking & ~promised : EVERY_BLOCK;
  if (!unheld) return { supply: 'held', unheld, claimers };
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

/** The `count` blocks that fewest neighbours hold. Ties go to a run from `rotation`, 0 to 1, which one request can bring. */
export function rarestBlocks(
  piece: Piece,
  among: BlockSet,
  neighbours: Iterable<Neighbour>,
  count: number,
  rotation: number,
): BlockSet {
  const holders = Array<number>(piece.blockCount).fill(0);
  for (const neighbour of neighbours) {
    for (const index of blockIndices((neighbour.holding(piece)?.held ?? 0n) & among)) holders[index]!++;
  }
  const byRarity = rotated(blockIndices(among), rotation).sort((a, b) => holders[a]! - holders[b]!);
  return blockSetOf(byRarity.slice(0, count));
}
