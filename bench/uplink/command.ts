import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { type Command, Option } from 'commander';
import { ISOLATE, requireNamespaces } from '../network.ts';
import { numberIn } from '../number-flag.ts';
import { ROWS, TABLE_HEAD } from './rows.ts';

export function addUplinkBenchmark(program: Command): void {
  program
    .command('uplink')
    .description("what uploading does to a household's other traffic, with and without back-off and a cap")
    .addOption(new Option('--rows <NAME...>', 'which rows to run').choices(Object.keys(ROWS)))
    .option('--seconds <N>', 'how long to measure', numberIn(2, 4, 120), 30)
    .action(runUplinkBenchmark);
}

function runUplinkBenchmark({ rows = Object.keys(ROWS), seconds }: { rows?: string[]; seconds: number }): void {
  requireNamespaces();
  console.log(TABLE_HEAD);
  const script = fileURLToPath(new URL('trial-process.ts', import.meta.url));
  for (const row of rows) {
    const [command, ...args] = [...ISOLATE, process.execPath, '--import', 'tsx', script, row, String(seconds)];
    if (spawnSync(command, args, { stdio: 'inherit' }).status !== 0) process.exitCode = 1;
  }
}
