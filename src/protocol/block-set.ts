/** Bit i stands for block i of a piece. */
export type BlockSet = bigint;

/** Covers a piece whose length is not known yet. Mask it before listing or counting. */
export const EVERY_BLOCK: BlockSet = -1n;

/** Each operation on a bigint makes a new one, so the commonest are kept. */
const BITS = Array.from({ length: 257 }, (_, index) => 1n << BigInt(index));
const FIRSTS = BITS.map((bit) => bit - 1n);

export function blockBit(index: number): BlockSet {
  return BITS[index] ?? 1n << BigInt(index);
}

export function firstBlocks(count: number): BlockSet {
  return FIRSTS[count] ?? blockBit(count) - 1n;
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

export function blockSetOf(indices: readonly number[]): BlockSet {
  return indices.reduce((set, index) => set | blockBit(index), 0n);
}

export function countBlocks(set: BlockSet): number {
  let count = 0;
  for (let rest = set; rest > 0n; rest >>= 32n) {
    for (let word = Number(BigInt.asIntN(32, rest)); word !== 0; word &= word - 1) count++;
  }
  return count;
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
