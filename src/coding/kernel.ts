import type { Bytes } from '../protocol/bytes.ts';
import { multiplyAdd } from './field.ts';

/**
 * Gives, for each row of factors, the sum of factor × source. A source that is shorter than `length` counts as padded
 * with zeros. There are at most `MAX_GENERATION_BLOCKS` of them, and they must not change afterwards, since a kernel may keep its own copy of the last ones.
 */
export type Kernel = (rows: readonly Uint8Array[], sources: readonly Uint8Array[], length: number) => Bytes[];

export const scalarKernel: Kernel = (rows, sources, length) =>
  rows.map((row) => {
    const sum = new Uint8Array(length);
    sources.forEach((source, index) => multiplyAdd(sum, source, row[index]!));
    return sum;
  });
