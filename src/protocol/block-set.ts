/** Bit i stands for block i of a piece. */
export type BlockSet = bigint;

/** Covers a piece whose length is not known yet. Mask it before listing or counting. */
export const EVERY_BLOCK: BlockSet = -1n;

export function blockBit(index: number): BlockSet {
  return 1n << BigInt(index);
}

export function firstBlocks(count: number): BlockSet {
  return blockBit(count) - 1n;
}

/** In rising order. */
export function blockIndices(set: BlockSet): number[] {
  const indices: number[] = [];
  for (let rest = set, base = 0; rest > 0n; rest >>= 32n, base += 32) {
    for (let word = Number(BigInt.asIntN(32, rest)); word !== 0; word &= word - 1) {
      indices.push(base + 31 - Math.clz32(word & -word));
    }
  }
  return indices;
}

/** The set as runs of adjacent blocks; `end` is exclusive. */
export function blockRuns(set: BlockSet): { start: number; end: number }[] {
  const runs: { start: number; end: number }[] = [];
  for (const index of blockIndices(set)) {
    const last = runs.at(-1);
    if (last?.end === index) last.end++;
    else runs.push({ start: index, end: index + 1 });
  }
  return runs;
}
