import type { HomeRow } from '../../src/simulator/built-in/home-rows.ts';
import { doJob } from '../own-process.ts';
import { startWan } from '../wan/wan.ts';
import { prepareStream } from './prepare-stream.ts';
import { resultOf } from './result.ts';
import { runTrial } from './trial.ts';

/** Beyond the joins and the window. A page that hangs answers nothing, and would hold the run for ever. */
const SPARE_SECONDS = 90;

export interface RowJob {
  readonly row: HomeRow;
  /** One for each trial. They share the network and the browsers. */
  readonly players: readonly string[];
  readonly seconds: number;
}

await doJob(async function* ({ row, players, seconds }: RowJob, scratch) {
  const openStream = await prepareStream(row, seconds);
  const wan = await startWan(row.links, scratch);
  const limitSeconds = row.links.length * row.joinGapSeconds + seconds + SPARE_SECONDS;
  for (const player of players) {
    const trial = { row, player, seconds };
    const watchdog = setTimeout(() => {
      console.error(`${row.name}, ${player}: not over after ${limitSeconds} s. A page may have hung.`);
      process.exit(1);
    }, 1000 * limitSeconds);
    try {
      yield resultOf(trial, await runTrial(trial, wan, await openStream()));
    } catch (error) {
      console.error(`${row.name}, ${player}: ${(error as Error).message}`);
    }
    clearTimeout(watchdog);
  }
});
