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

interface Plan {
  readonly blockMs: number;
  readonly window: number;
  owed: number;
  share: BlockSet;
}

/** How many more blocks a sender may be asked for. None until half of its window is free, to keep requests few. */
export function roomOf({ owedBlocks, blockMs }: Omit<Sender, 'held'>): number {
  const window = Math.min(Math.max(Math.round(QUEUE_MS / blockMs), MIN_WINDOW), MAX_WINDOW);
  return 2 * owedBlocks > window ? 0 : window - owedBlocks;
}

/** The same indices, starting from a place between 0 and 1. */
export function rotated(indices: readonly number[], rotation: number): number[] {
  const start = Math.floor(rotation * indices.length);
  return [...indices.slice(start), ...indices.slice(0, start)];
}

/**
 * Shares out wanted blocks, rarest first, each to the sender who should bring it soonest. A block whose best sender is
 * fully booked is left for later. Viewers start at different places (`rotation`, 0 to 1), so that they take different
 * blocks from a lone holder and can then trade them. Returns each sender's share.
 */
export function pickBlocks(
  wanted: BlockSet,
  senders: readonly Sender[],
  rotation: number,
  most: number = Infinity,
): BlockSet[] {
  if (!senders.some((sender) => roomOf(sender) && sender.held & wanted)) return [];
  const holders: Plan[][] = [];
  const plans = senders.map((sender) => {
    const { held, blockMs, owedBlocks } = sender;
    const plan = { blockMs, window: owedBlocks + roomOf(sender), owed: owedBlocks, share: 0n };
    for (const index of blockIndices(held & wanted)) (holders[index] ??= []).push(plan);
    return plan;
  });
  let left = most;
  const blocks = rotated(blockIndices(wanted), rotation)
    .filter((index) => holders[index])
    .sort((a, b) => holders[a]!.length - holders[b]!.length);
  for (const index of blocks) {
    const best = holders[index]!.reduce((a, b) => ((b.owed + 1) * b.blockMs < (a.owed + 1) * a.blockMs ? b : a));
    if (best.owed >= best.window) continue;
    if (left-- <= 0) break;
    best.owed++;
    best.share |= blockBit(index);
  }
  return plans.map(({ share }) => share);
}
