// Runs in Node and in Chromium alike.
import { Generation, mix, plainBlock } from '../../src/coding/generation.ts';
import { type Kernel, scalarKernel } from '../../src/coding/kernel.ts';
import { createSimdKernel } from '../../src/coding/simd-kernel.ts';
import { type Bytes, equalBytes } from '../../src/protocol/bytes.ts';

const BLOCKS = 32;
const BLOCK_BYTES = 16_384;
const WARM_UP_MS = 200;
const MEASURE_MS = 800;
/** Chromium's clock moves in steps of 0.1 ms, so a sample is at least this long. */
const SAMPLE_MS = 10;

export interface Speeds {
  readonly simdGBPerSecond: number;
  readonly scalarGBPerSecond: number;
  readonly decodeGbitPerSecond: number;
}

/** The median time of one call. */
function timeMs(work: () => unknown): number {
  const samples: number[] = [];
  for (const startMs = performance.now(); performance.now() < startMs + WARM_UP_MS + MEASURE_MS;) {
    const fromMs = performance.now();
    let calls = 0;
    for (; performance.now() < fromMs + SAMPLE_MS; calls++) work();
    if (fromMs > startMs + WARM_UP_MS) samples.push((performance.now() - fromMs) / calls);
  }
  return samples.sort((a, b) => a - b)[Math.floor(samples.length / 2)]!;
}

function noise(length: number): Bytes {
  return Uint8Array.from({ length }, () => 1 + Math.random() * 255);
}

export async function measureSpeeds(module: readonly number[]): Promise<Speeds> {
  const simdKernel = await createSimdKernel(Uint8Array.from(module));
  const plain = Array.from({ length: BLOCKS }, (_, column) => plainBlock(column, BLOCKS, noise(BLOCK_BYTES)));
  const sources = plain.map(({ data }) => data);
  const rows = Array.from({ length: BLOCKS }, () => noise(BLOCKS));
  const targets = rows.map(() => new Uint8Array(BLOCK_BYTES));
  const gbPerSecond = (kernel: Kernel): number =>
    (BLOCKS * BLOCKS * BLOCK_BYTES) / timeMs(() => kernel(rows, sources, targets)) / 1e6;

  // Decoding writes over its blocks, so only the first gives the sources. The work does not depend on the data.
  const coded = Array.from({ length: BLOCKS + 4 }, () =>
    mix(plain, new Uint8Array(BLOCK_BYTES), Math.random, simdKernel),
  );
  function decode(): Bytes[] {
    const generation = new Generation(BLOCKS, BLOCK_BYTES);
    for (const block of coded) generation.add(block);
    generation.decode(simdKernel);
    return generation.solution;
  }
  if (!decode().every((data, column) => equalBytes(data, sources[column]!))) throw new Error('Decoding went wrong.');
  return {
    simdGBPerSecond: gbPerSecond(simdKernel),
    scalarGBPerSecond: gbPerSecond(scalarKernel),
    decodeGbitPerSecond: (8 * BLOCKS * BLOCK_BYTES) / timeMs(decode) / 1e6,
  };
}
