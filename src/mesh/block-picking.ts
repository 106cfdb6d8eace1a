import { blockBit, blockIndices, type BlockSet } from '../protocol/block-set.ts';

/** A sender is asked for about this much time's worth of blocks: enough to span a round trip, little to lose. */
const QUEUE_MS = 400;
const MIN_WINDOW = 2;
const MAX_WINDOW = 32;

export interface Sender {
  readonly held: BlockSet;
  readonly owedBlocks: number;
  readonly blockMs: number;
}

/**
 * Shares out wanted blocks, rarest first, each to the sender who should bring it soonest. A block whose best sender is
 * fully booked is left for later. Viewers start at different places (`rotation`, 0 to 1), so that they take different
 * blocks from a lone holder and can then trade them. Returns each sender's share.
 */
export function pickBlocks(wanted: BlockSet, senders: readonly Sender[], rotation: number): BlockSet[] {
  const plans = senders.map(({ held, owedBlocks, blockMs }) => {
    const window = Math.min(Math.max(Math.round(QUEUE_MS / blockMs), MIN_WINDOW), MAX_WINDOW);
    return { held, blockMs, window, owed: owedBlocks, share: 0n };
  });
  const indices = plans.some(({ owed, window }) => owed < window) ? blockIndices(wanted) : [];
  const start = Math.floor(rotation * indices.length);
  const blocks = [...indices.slice(start), ...indices.slice(0, start)]
    .map(blockBit)
    .map((bit) => ({ bit, holders: plans.filter(({ held }) => held & bit) }))
    .filter(({ holders }) => holders.length)
    .toSorted((a, b) => a.holders.length - b.holders.length);
  for (const { bit, holders } of blocks) {
    const best = holders.reduce((a, b) => ((b.owed + 1) * b.blockMs < (a.owed + 1) * a.blockMs ? b : a));
    if (best.owed >= best.window) continue;
    best.owed++;
    best.share |= bit;
  }
  return plans.map(({ share }) => share);
}
