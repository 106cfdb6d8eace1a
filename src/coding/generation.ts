import { type Bytes, equalBytes } from '../protocol/bytes.ts';
import { Elimination } from './elimination.ts';
import { type Kernel, scalarKernel } from './kernel.ts';

/** The sum of a generation's blocks, each times its coefficient. A plain block has a single 1. */
export interface CodedBlock {
  readonly coefficients: Bytes;
  readonly data: Bytes;
}

export function plainBlock(column: number, size: number, data: Bytes): CodedBlock {
  return { coefficients: new Uint8Array(size).fill(1, column, column + 1), data };
}

/** A fresh mix of blocks: encoding if they are plain, recoding if not. No factor is 0, so the mix never is. */
export function mix(blocks: readonly CodedBlock[], length: number, random: () => number, kernel: Kernel): CodedBlock {
  const factors = [Uint8Array.from(blocks, () => 1 + Math.floor(random() * 255))];
  const rows = blocks.map(({ coefficients }) => coefficients);
  const sources = blocks.map(({ data }) => data);
  return { coefficients: scalarKernel(factors, rows, rows[0]!.length)[0]!, data: kernel(factors, sources, length)[0]! };
}

/** Gathers independent blocks of one generation, plain or coded, until they determine it. */
export class Generation<Block extends CodedBlock = CodedBlock> {
  readonly blocks: Block[] = [];
  readonly elimination: Elimination;

  /** `length` is that of its longest block. */
  constructor(
    size: number,
    readonly length: number,
  ) {
    this.elimination = new Elimination(size);
  }

  get needed(): number {
    return this.elimination.size - this.elimination.rank;
  }

  /** False for a block that tells nothing new, which is discarded. */
  add(block: Block): boolean {
    return this.elimination.add(block.coefficients) && this.blocks.push(block) > 0;
  }

  /** Once none is needed: the plain blocks of these columns, padded to `length`. */
  decode(columns: readonly number[], kernel: Kernel): Bytes[] {
    const recipes = columns.map((column) => this.elimination.recipe(column));
    const sources = this.blocks.map(({ data }) => data);
    return kernel(recipes, sources, this.length);
  }
}

/** Those of `blocks` that are not what their coefficients make of the true plain blocks. */
export function falseBlocks<Block extends CodedBlock>(
  blocks: readonly Block[],
  truth: readonly Bytes[],
  kernel: Kernel,
): Block[] {
  const rows = blocks.map(({ coefficients }) => coefficients);
  const expected = kernel(rows, truth, truth[0]!.length);
  return blocks.filter(({ data }, index) => !equalBytes(data, expected[index]!));
}
