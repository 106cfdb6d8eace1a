import { writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import type { Command } from 'commander';
import { HOME_COUNTED_SECONDS, HOME_ROWS, type HomeRow } from '../../src/simulator/built-in/home-rows.ts';
import { someOf } from '../list-flag.ts';
import { numberIn } from '../number-flag.ts';
import { runInOwnProcess } from '../own-process.ts';
import { tableHead, tableLine } from '../table.ts';
import { requireWan, tcpCongestionControl } from '../wan/wan.ts';
import { COLUMNS, describeAccounts, describeTrouble, medians } from './report.ts';
import type { Result } from './result.ts';
import type { RowJob } from './row-process.ts';
import { simulatedColumn, simulateOffloads } from './simulated.ts';

const ROW_NAMES = HOME_ROWS.map(({ name }) => name);
const HLS_PLAYERS = ['layercast', 'hls.js', 'p2pml-tuned'];
/** Only Layercast plays layers, so there it is compared with itself. */
const LAYERED_PLAYERS = ['layercast', 'unshared'];
const PLAYERS = [...new Set([...HLS_PLAYERS, ...LAYERED_PLAYERS])];
const ROW_PROCESS = new URL('row-process.ts', import.meta.url);

interface Flags {
  readonly rows: readonly string[];
  readonly players: readonly string[];
  readonly runs: number;
  readonly seconds: number;
  readonly viewers?: number;
  readonly json?: string;
}

export function addHomeBenchmark(program: Command): void {
  program
    .command('home')
    .description('viewers on home links, with delay and loss, beside plain hls.js and p2p-media-loader (p2pml)')
    .option('--rows <A,B>', 'which rows to run', someOf(ROW_NAMES), ROW_NAMES)
    .option('--players <A,B>', 'which players to run', someOf(PLAYERS), PLAYERS)
    .option('--runs <N>', 'how often to run each, for medians', numberIn(1, 1, 99), 1)
    .option('--seconds <N>', 'how much of the stream counts', numberIn(2, 4, 600), HOME_COUNTED_SECONDS)
    .option('--viewers <N>', "use only each row's first N links", numberIn(1, 1, 99))
    .option('--json <FILE>', "write every figure there, with each viewer's history and the origin's log")
    .action(runHomeBenchmark);
}

async function runHomeBenchmark(flags: Flags): Promise<void> {
  const { runs, seconds, json } = flags;
  const jobs = flags.rows.map((name) =>
    jobFor(
      HOME_ROWS.find((row) => row.name === name)!,
      flags,
    ),
  );
  if (jobs.every(({ players }) => players.length === 0)) {
    throw new Error(`The row layered takes ${LAYERED_PLAYERS.join(', ')}, and the others ${HLS_PLAYERS.join(', ')}.`);
  }
  await requireWan();
  const setting = { seconds, cores: availableParallelism(), tcp: tcpCongestionControl() };
  const results: Result[] = [];
  const simulatedOffloads: Record<string, number[]> = {};
  const columns = [...COLUMNS, simulatedColumn(simulatedOffloads)];
  const save = (): void => {
    if (json)
      writeFileSync(json, JSON.stringify({ ...setting, medians: medians(results), simulatedOffloads, results }));
  };
  // A file that cannot be written shows now, not after the first trial.
  save();
  console.log(`${seconds} s of each stream, ${setting.cores} cores, TCP with ${setting.tcp}\n\n${tableHead(columns)}`);

  function onResult(result: Result): void {
    results.push(result);
    console.log(tableLine(columns, result));
    save();
  }
  for (const job of jobs.filter(({ players }) => players.length > 0)) {
    // Between trials, so that it takes no processor time from one.
    if (job.players.includes('layercast')) simulatedOffloads[job.row.name] = await simulateOffloads(job.row, seconds);
    const done = await runInOwnProcess(ROW_PROCESS, job, { isolated: true, onResult });
    if (done.length < job.players.length) process.exitCode = 1;
  }

  if (runs > 1) {
    console.log(`\nMedians\n\n${tableHead(columns)}`);
    for (const line of medians(results)) console.log(tableLine(columns, line));
  }
  console.log(['', ...results.flatMap(describeAccounts), ...results.flatMap(describeTrouble)].join('\n'));
}

/** Players take turns, so that a change in the machine's speed meets them all. */
function jobFor(row: HomeRow, { players, runs, seconds, viewers }: Flags): RowJob {
  const able = players.filter((player) => (row.stream === 'layered' ? LAYERED_PLAYERS : HLS_PLAYERS).includes(player));
  return { row: { ...row, links: row.links.slice(0, viewers) }, players: Array(runs).fill(able).flat(), seconds };
}
