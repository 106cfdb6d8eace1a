import { writeFileSync } from 'node:fs';
import type { Command } from 'commander';
import { mean, quantile } from '../../src/simulator/figures/statistics.ts';
import { numberIn } from '../number-flag.ts';
import { runInOwnProcess } from '../own-process.ts';
import { type Column, tableHead, tableLine } from '../table.ts';
import { requireWan } from '../wan/wan.ts';
import { BURST_BLOCKS, type Path, type PathFigures, RAMP_SECONDS, type Sending } from './trial.ts';

const PATHS: readonly Path[] = [
  { roundTripMs: 80, lossPercent: 0 },
  { roundTripMs: 80, lossPercent: 0.5 },
  { roundTripMs: 160, lossPercent: 1 },
];

const COLUMNS: Column<PathFigures>[] = [
  ['Round trip', 10, ({ roundTripMs }) => `${roundTripMs} ms`],
  ['Loss', 4, ({ lossPercent }) => `${lossPercent}%`],
  ['Sustained', 12, ({ sustainedKbits }) => `${Math.round(mean(sustainedKbits.slice(RAMP_SECONDS)))} kbit/s`],
  ['Bursts', 6, ({ burstsMs }) => `${burstsMs[0]!.length}`],
  ...BURST_BLOCKS.map((blocks, index): Column<PathFigures> => [
    blocks === 1 ? '1 block' : `${blocks} blocks`,
    19,
    ({ burstsMs }) => describeBursts(burstsMs[index]!),
  ]),
];

export function addLinkBenchmark(program: Command): void {
  program
    .command('link')
    .description('what one data channel carries between two Chromiums, with delay and loss')
    .option('--seconds <N>', 'how long to send bursts, and then to send without pause', numberIn(1, 6, 600), 50)
    .option('--messages-per-block <N>', 'send each block in this many parts', numberIn(1, 1, 64), 1)
    .option('--json <FILE>', "write every burst's time and every second's rate there")
    .action(runLinkBenchmark);
}

async function runLinkBenchmark({ json, ...sending }: Sending & { json?: string }): Promise<void> {
  await requireWan();
  const script = new URL('trial-process.ts', import.meta.url);
  const results = await runInOwnProcess<PathFigures>(script, { paths: PATHS, sending }, { isolated: true });
  if (results.length < PATHS.length) throw new Error('The trial failed. Its own message is above.');
  console.log(
    "Bursts of 16 KiB blocks, in ms from the first send to the last arrival: a new link's first, the median,",
  );
  console.log('and the 90th percentile.\n');
  console.log([tableHead(COLUMNS), ...results.map((result) => tableLine(COLUMNS, result))].join('\n'));
  if (json) writeFileSync(json, JSON.stringify(results));
}

function describeBursts(timesMs: readonly number[]): string {
  return [timesMs[0], quantile(timesMs, 0.5), quantile(timesMs, 0.9)].join(', ');
}
