import { blockIndices, blockRuns, type BlockSet, firstBlocks } from '../../protocol/block-set.ts';

/** How far a block lies after the viewer's starting place in its piece, from 0 to 1. */
export function afterRotation(index: number, blockCount: number, rotation: number): number {
  return (index / blockCount + 1 - rotation) % 1;
}

/** In a run from the starting place, which few range requests can bring. */
export function fromRotation(blocks: BlockSet, blockCount: number, rotation: number): number[] {
  const place = (index: number): number => afterRotation(index, blockCount, rotation);
  return blockIndices(blocks).sort((a, b) => place(a) - place(b));
}

/** Fills the smallest gaps until there are at most this many runs, or one. A browser asks for a file's ranges one after another. */
export function joinRuns(blocks: BlockSet, most: number): BlockSet {
  const runs = blockRuns(blocks);
  const gaps = runs.slice(1).map((run, place) => ({ start: runs[place]!.end, end: run.start }));
  const filled = gaps
    .sort((a, b) => a.end - a.start - (b.end - b.start))
    .slice(0, Math.max(0, Math.ceil(runs.length - most)));
  return filled.reduce((all, { start, end }) => all | (firstBlocks(end) & ~firstBlocks(start)), blocks);
}
