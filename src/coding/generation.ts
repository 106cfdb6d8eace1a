import { type Bytes, equalBytes } from '../protocol/bytes.ts';
import { Elimination } from './elimination.ts';
import { type Kernel, scalarKernel } from './kernel.ts';

/** The sum of a generation's blocks, each times its coefficient. */
export interface CodedBlock {
  readonly coefficients: Bytes;
  readonly data: Bytes;
  /** Set on a plain block, whose only coefficient is a 1 here. */
  readonly column?: number;
}

export function plainBlock(column: number, size: number, data: Bytes): CodedBlock {
  return { coefficients: new Uint8Array(size).fill(1, column, column + 1), data, column };
}

function combine(factors: Uint8Array, sources: readonly Bytes[], length: number, kernel: Kernel): Bytes {
  const sum = new Uint8Array(length);
  kernel([factors], sources, [sum]);
  return sum;
}

/** Mixes blocks into `data`: encoding if they are plain, recoding if not. No factor is 0, so the mix never is. */
export function mix(blocks: readonly CodedBlock[], data: Bytes, random: () => number, kernel: Kernel): CodedBlock {
  const factors = Uint8Array.from(blocks, () => 1 + Math.floor(random() * 255));
  const rows = blocks.map(({ coefficients }) => coefficients);
  const sources = blocks.map((block) => block.data);
  kernel([factors], sources, [data]);
  return { coefficients: combine(factors, rows, rows[0]!.length, scalarKernel), data };
}

/** Gathers independent blocks of one generation, plain or coded, until they determine it. */
export class Generation<Block extends CodedBlock = CodedBlock> {
  readonly blocks: Block[] = [];
  readonly elimination: Elimination;
  /** By column, once decoded. What was coded is padded to `length`. */
  readonly solution: Bytes[] = [];

  /** `length` is that of its longest block, and of every coded one. */
  constructor(
    size: number,
    private readonly length: number,
  ) {
    this.elimination = new Elimination(size);
  }

  get needed(): number {
    return this.elimination.size - this.elimination.rank;
  }

  get decoded(): boolean {
    return this.solution.length > 0;
  }

  /** False for a block that tells nothing new, which is discarded. */
  add(block: Block): boolean {
    return this.elimination.add(block.coefficients) && this.blocks.push(block) > 0;
  }

  /** Once none is needed. It writes over the coded blocks' data, as fresh memory would cost more than the decoding. */
  decode(kernel: Kernel): void {
    const { blocks, solution, elimination } = this;
    for (const { column, data } of blocks) if (column !== undefined) solution[column] = data;
    const columns = [...blocks.keys()].filter((column) => !solution[column]);
    const targets = blocks.filter(({ column }) => column === undefined).map(({ data }) => data);
    const recipes = columns.map((column) => elimination.recipe(column));
    const sources = blocks.map(({ data }) => data);
    kernel(recipes, sources, targets);
    columns.forEach((column, place) => (solution[column] = targets[place]!));
  }

  /** After decoding: the blocks that were not what their coefficients make of the true plain blocks. */
  falseBlocks(truth: readonly Bytes[], kernel: Kernel): Block[] {
    return this.blocks.filter(({ coefficients }) => {
      // Decoding loses nothing, so coding the solution again gives the block as it came.
      const received = combine(coefficients, this.solution, this.length, kernel);
      return !equalBytes(received, combine(coefficients, truth, this.length, kernel));
    });
  }
}
