import type { Command } from 'commander';
import { sealedPieces } from '../../e2e/support/sealed-pieces.ts';
import { assembleSimdModule } from '../../scripts/simd-module.ts';
import { onStage } from '../stage.ts';
import { type ChurnFigures, runChurn } from './churn.ts';
import { measureIsal } from './isa-l.ts';
import { measureMainThread, PIECE_BYTES, PIECES } from './main-thread.ts';
import { measureSpeeds, type Speeds } from './speeds.ts';

const SEEDS = [1, 2, 3];
const MODES = [
  { coding: 'off', trusted: false },
  { coding: 'on', trusted: false },
  { coding: 'on', trusted: true },
] as const;

export function addCodingBenchmarks(program: Command): void {
  program
    .command('coding')
    .description('the coding kernel in Node and Chromium, beside its scalar path and ISA-L')
    .option('--json', 'end with the figures as one line of JSON')
    .action(runSpeedBenchmark);
  program.command('coding-churn').description('coding on against off, in virtual time').action(runChurnBenchmark);
}

async function runSpeedBenchmark({ json }: { json?: boolean }): Promise<void> {
  const module = [...(await assembleSimdModule())];
  const node = await measureSpeeds(module);
  const isal = measureIsal();
  const pieces = sealedPieces(PIECES, PIECE_BYTES);
  await onStage(pieces.folder, async (stage) => {
    const { page } = await stage.openViewer();
    const chromium: Speeds = await page.evaluate(
      `import('/bench/coding/speeds.ts').then(({ measureSpeeds }) => measureSpeeds(${JSON.stringify(module)}))`,
    );
    const mainThread = await measureMainThread(stage, pieces);

    console.log('| | SIMD | Scalar | SIMD ÷ scalar | SIMD ÷ ISA-L | Decoding |\n| --- | --- | --- | --- | --- | --- |');
    for (const [name, { simdGBPerSecond: simd, scalarGBPerSecond: scalar, decodeGbitPerSecond }] of Object.entries({
      Node: node,
      Chromium: chromium,
    })) {
      const overIsal = isal ? (simd / isal.multiplyAddGBPerSecond).toFixed(2) : '';
      const speeds = `${simd.toFixed(1)} GB/s | ${scalar.toFixed(2)} GB/s | ${(simd / scalar).toFixed(1)}`;
      console.log(`| ${name} | ${speeds} | ${overIsal} | ${decodeGbitPerSecond.toFixed(1)} Gbit/s |`);
    }
    console.log(
      isal
        ? `\nISA-L with SSE: multiply-add ${isal.multiplyAddGBPerSecond.toFixed(1)} GB/s, matrix routine ${isal.matrixGBPerSecond.toFixed(1)} GB/s.`
        : '\nISA-L was left out. It needs a C compiler and libisal-dev, on x86.',
    );
    const { codedMbitPerSecond, longTasks, longestPauseMs } = mainThread;
    console.log(
      `Receiving ${codedMbitPerSecond.toFixed(1)} Mbit/s coded: ${longTasks} tasks over 50 ms, longest pause ${Math.round(longestPauseMs)} ms.`,
    );
    if (!json) return;
    // The headline figures are those of the slower runtime.
    const least = (figure: (speeds: Speeds) => number): number => Math.min(figure(node), figure(chromium));
    const simdOverScalar = least((speeds) => speeds.simdGBPerSecond / speeds.scalarGBPerSecond);
    const simdOverIsal = isal && least((speeds) => speeds.simdGBPerSecond / isal.multiplyAddGBPerSecond);
    const decodeGbitPerSecond = least((speeds) => speeds.decodeGbitPerSecond);
    console.log(
      JSON.stringify({ simdOverScalar, simdOverIsal, decodeGbitPerSecond, node, chromium, isal, mainThread }),
    );
  }).finally(() => pieces.close());
}

async function runChurnBenchmark(): Promise<void> {
  console.log(`Origin copies (lowest to highest of ${SEEDS.length} seeds), redundant bytes and late pieces\n`);
  console.log('| Uplink | Latency | Off | On | On, trusted |\n| --- | --- | --- | --- | --- |');
  for (const uplinkFactor of [1.5, 4]) {
    for (const latencyMs of [25, 100]) {
      const cells: string[] = [];
      for (const mode of MODES) {
        const runs: ChurnFigures[] = [];
        for (const seed of SEEDS) runs.push(await runChurn({ uplinkFactor, latencyMs, ...mode }, seed));
        const copies = runs.map((run) => run.copies).sort((a, b) => a - b);
        const redundant = runs.reduce((sum, run) => sum + run.redundantShare, 0) / runs.length;
        const late = runs.reduce((sum, run) => sum + run.latePieces, 0);
        cells.push(`${copies[0]!.toFixed(1)}–${copies.at(-1)!.toFixed(1)}, ${(100 * redundant).toFixed(1)}%, ${late}`);
      }
      console.log(`| ${uplinkFactor}× | ${latencyMs} ms | ${cells.join(' | ')} |`);
    }
  }
}
