import { blockIndices, type BlockSet, blockSetOf, countBlocks, firstBlocks } from '../protocol/block-set.ts';

/** Flows may fill this share of the uplink. The rest is for requests. */
const UPLOAD_SHARE = 0.8;

/** What this viewer pushes of one track. */
export interface TrackLoad {
  readonly bitsPerSecond: number;
  /** In a usual piece. Stripes beyond these are seldom used, and count as free. */
  readonly blocks: number;
  readonly priority: number;
  /** One for each receiver. */
  readonly outflows: readonly BlockSet[];
}

function pushedBitsPerSecond({ bitsPerSecond, blocks, outflows }: TrackLoad): number {
  const stripes = outflows.reduce((sum, outflow) => sum + countBlocks(outflow & firstBlocks(blocks)), 0);
  return (stripes * bitsPerSecond) / blocks;
}

/**
 * Which of the asked stripes of `track` there is upload for. Room is kept for one copy of each more needed track, so
 * that the base layer and audio come first.
 */
export function affordableStripes(
  asked: BlockSet,
  track: TrackLoad,
  others: readonly TrackLoad[],
  uploadBitsPerSecond: number,
): BlockSet {
  const taken = others.reduce((sum, other) => {
    return sum + Math.max(pushedBitsPerSecond(other), other.priority < track.priority ? other.bitsPerSecond : 0);
  }, pushedBitsPerSecond(track));
  const room = Math.floor(((UPLOAD_SHARE * uploadBitsPerSecond - taken) * track.blocks) / track.bitsPerSecond);
  const usual = blockIndices(asked & firstBlocks(track.blocks));
  if (room >= Math.max(usual.length, 1)) return asked;
  return blockSetOf(usual.slice(0, Math.max(room, 0)));
}
