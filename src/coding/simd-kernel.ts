import type { Bytes } from '../protocol/bytes.ts';
import { MAX_GENERATION_BLOCKS } from '../protocol/generations.ts';
import { MAX_BLOCK_BYTES } from '../protocol/seal.ts';
import { multiply } from './field.ts';
import type { Kernel } from './kernel.ts';
import { SOURCES_PER_PASS, TURN_BYTES } from './simd-source.ts';

const PAGE_BYTES = 65_536;
const TABLE_BYTES = 32;
/** Keeps sources from lying a power of two apart, where they would compete for the same cache lines. */
const STAGGER_BYTES = 192;
const MASK_AT = 256 * TABLE_BYTES;
const SUM_AT = MASK_AT + 64;
const SOURCES_AT = SUM_AT + MAX_BLOCK_BYTES + STAGGER_BYTES;

/** Rejects where WebAssembly or its SIMD is missing, or a content security policy forbids it. */
export async function createSimdKernel(module: Bytes): Promise<Kernel> {
  const initial = Math.ceil((SOURCES_AT + MAX_GENERATION_BLOCKS * (MAX_BLOCK_BYTES + STAGGER_BYTES)) / PAGE_BYTES);
  const memory = new WebAssembly.Memory({ initial });
  const { instance } = await WebAssembly.instantiate(module, { kernel: { memory } });
  const pass = instance.exports.pass as (...addresses: number[]) => void;
  const heap = new Uint8Array(memory.buffer);
  heap.fill(0x0f, MASK_AT, MASK_AT + 16);
  for (let factor = 0; factor < 256; factor++) {
    for (let half = 0; half < 16; half++) {
      heap[factor * TABLE_BYTES + half] = multiply(factor, half);
      heap[factor * TABLE_BYTES + 16 + half] = multiply(factor, half << 4);
    }
  }

  // A sender codes the same blocks again and again, so they are copied in only once.
  let loaded: (Uint8Array | undefined)[] = [];
  let loadedLength = 0;
  return (rows, sources, targets) => {
    const length = targets[0]?.length;
    if (!length) return;
    const padded = Math.ceil(length / TURN_BYTES) * TURN_BYTES;
    const sourceAt = (index: number): number => SOURCES_AT + index * (padded + STAGGER_BYTES);
    if (length !== loadedLength) [loaded, loadedLength] = [[], length];
    sources.forEach((source, index) => {
      if (loaded[index] === source) return;
      heap.set((loaded[index] = source), sourceAt(index));
      heap.fill(0, sourceAt(index) + source.length, sourceAt(index) + padded);
    });
    loaded = loaded.map((source) => (source && targets.includes(source) ? undefined : source));
    targets.forEach((target, place) => {
      const row = rows[place]!;
      heap.fill(0, SUM_AT, SUM_AT + padded);
      // Places past the last source get the factor 0, so whatever lies there adds nothing.
      const tablesAt = (index: number): number => (index < sources.length ? row[index]! * TABLE_BYTES : 0);
      for (let i = 0; i < sources.length; i += SOURCES_PER_PASS) {
        // prettier-ignore
        pass(SUM_AT, padded, MASK_AT,
          sourceAt(i), tablesAt(i), sourceAt(i + 1), tablesAt(i + 1),
          sourceAt(i + 2), tablesAt(i + 2), sourceAt(i + 3), tablesAt(i + 3));
      }
      target.set(heap.subarray(SUM_AT, SUM_AT + length));
    });
  };
}
