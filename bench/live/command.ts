import { availableParallelism } from 'node:os';
import type { Command } from 'commander';
import { prepareFootage } from '../footage.ts';
import { someOf } from '../list-flag.ts';
import { requireNamespaces } from '../network.ts';
import { numberIn } from '../number-flag.ts';
import { runInOwnProcess } from '../own-process.ts';
import { tableHead, tableLine } from '../table.ts';
import type { Figures } from './figures.ts';
import { COLUMNS, missedTargets, type Result } from './report.ts';
import { conditionsFor, type PlayerName, PLAYERS, ROWS, TARGET_VIEWERS } from './rows.ts';
import type { Trial } from './trial.ts';

/** Footage for filling the window, settling and finishing, with room to spare. */
const EXTRA_FOOTAGE_SECONDS = 45;

interface Flags {
  readonly rows: readonly string[];
  readonly players: readonly PlayerName[];
  readonly viewers: number;
  readonly seconds: number;
  readonly height: number;
  readonly json?: boolean;
}

export function addLiveBenchmark(program: Command): void {
  program
    .command('live')
    .description('origin load, stalls and distance from live, beside p2p-media-loader (p2pml) and plain players')
    .option('--rows <A,B>', 'which rows to run', someOf(Object.keys(ROWS)), Object.keys(ROWS))
    .option('--players <A,B>', 'which players to run', someOf(PLAYERS), [...PLAYERS])
    .option('--viewers <N>', 'the size of the audience', numberIn(1, 1, 200), TARGET_VIEWERS)
    .option('--seconds <N>', 'how long to measure the steady state', numberIn(2, 4, 7200), 30)
    .option('--height <N>', "the footage's height", numberIn(2, 90, 1080), 360)
    .option('--json', 'print every figure, for each viewer too, as JSON')
    .action(runLiveBenchmark);
}

async function runLiveBenchmark({ rows, players, viewers, seconds, height, json }: Flags): Promise<void> {
  const footage = await prepareFootage(height, seconds + 2 * viewers + EXTRA_FOOTAGE_SECONDS);
  const setting = { footage: footage.name, height, viewers, seconds, cores: availableParallelism() };
  const print = json ? console.error : console.log;
  print(`${viewers} viewers of ${footage.name} at ${height}p, ${seconds} s of steady state, ${setting.cores} cores\n`);
  print(tableHead(COLUMNS));

  // Rows that differ only in what Layercast plays have the same rivals, which run once.
  const trials = new Map<string, Promise<Figures>>();
  const results: Result[] = [];
  for (const name of rows) {
    const row = ROWS[name]!;
    // Layercast goes last, when the plain player's distance is there to hold it to.
    for (const player of PLAYERS.toReversed().filter((each) => players.includes(each))) {
      const conditions = conditionsFor(row, player);
      if (!conditions) continue;
      const trial = { ...conditions, player, footage, viewers, seconds };
      const key = JSON.stringify(trial);
      if (!trials.has(key)) trials.set(key, measure(trial));
      try {
        const figures = await trials.get(key)!;
        const plainHls = results.find((result) => result.row === name && result.player === 'hls.js');
        const isJudged = player === 'layercast' && viewers === TARGET_VIEWERS;
        results.push({
          row: name,
          player,
          missed: isJudged ? missedTargets(row, figures, plainHls) : undefined,
          ...figures,
        });
        print(tableLine(COLUMNS, results.at(-1)!));
      } catch (error) {
        console.error(`${name}, ${player}: ${(error as Error).message}`);
        process.exitCode = 1;
      }
    }
  }
  if (json) console.log(JSON.stringify({ ...setting, results }, undefined, 2));
}

async function measure(trial: Trial): Promise<Figures> {
  const isolated = trial.uplinkFactor !== undefined;
  if (isolated) requireNamespaces();
  const [figures] = await runInOwnProcess<Figures>(new URL('trial-process.ts', import.meta.url), trial, { isolated });
  if (!figures) throw new Error('The trial failed. Its own message is above.');
  return figures;
}
