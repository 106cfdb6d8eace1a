import { multiplyAdd } from './field.ts';

/**
 * Sets each target to the sum of factor × source, by its row of factors. Targets have one length, and may be among the
 * sources. A shorter source counts as padded with zeros. There are at most `MAX_GENERATION_BLOCKS` sources, and nothing
 * but the kernel may change them afterwards, since it may keep its own copy of the last ones.
 */
export type Kernel = (
  rows: readonly Uint8Array[],
  sources: readonly Uint8Array[],
  targets: readonly Uint8Array[],
) => void;

export const scalarKernel: Kernel = (rows, sources, targets) => {
  const kept = sources.map((source) => (targets.includes(source) ? source.slice() : source));
  targets.forEach((target, place) => {
    target.fill(0);
    kept.forEach((source, index) => multiplyAdd(target, source, rows[place]![index]!));
  });
};
