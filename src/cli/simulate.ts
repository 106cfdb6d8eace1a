import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { dirname, parse, resolve } from 'node:path';
import type { Command } from 'commander';
import { BUILT_IN } from '../simulator/built-in/index.ts';
import { MAX_SECONDS, MAX_SEED, MAX_SEEDS, MAX_THREADS, MAX_VIEWERS } from '../simulator/scenario/limits.ts';
import type { Overrides } from '../simulator/scenario/load-scenario.ts';
import { wholeNumber } from './ladder-options.ts';
import { ProgressBar } from './progress-bar.ts';

interface Options extends Overrides {
  readonly threads?: number;
  readonly json?: boolean;
  readonly report?: string | false;
  readonly print?: boolean;
}

export function addSimulateCommand(program: Command): void {
  program
    .command('simulate')
    .description('run the real engine with many viewers, in virtual time')
    .argument('<SCENARIO>', `a JSON file, or one of: ${Object.keys(BUILT_IN).join(', ')}`)
    .option('--viewers <N>', "in place of the scenario's", wholeNumber(1, MAX_VIEWERS))
    .option('--seconds <N>', 'how much time to simulate', wholeNumber(1, MAX_SECONDS))
    .option('--seed <N>', 'run this seed alone', wholeNumber(0, MAX_SEED))
    .option('--seeds <N>', 'run this many seeds, counting up from the first', wholeNumber(1, MAX_SEEDS))
    .option('--variant <LABEL>', 'run only this variant; may be repeated', (label, labels: string[] = []) => [
      ...labels,
      label,
    ])
    .option('--threads <N>', 'how many runs go side by side (default: one for each core)', wholeNumber(1, MAX_THREADS))
    .option('--json', 'print one JSON object in place of the table')
    .option('--report <FILE>', 'where the HTML report goes (default: SCENARIO.report.html, or none with --json)')
    .option('--no-report', 'write no report')
    .option('--print', "print the scenario's file, to start your own from, and run nothing")
    .action(simulateCommand);
}

async function simulateCommand(name: string, options: Options): Promise<void> {
  const { loadScenario, readScenarioFile } = await import('../simulator/scenario/load-scenario.ts');
  if (options.print) return console.log(JSON.stringify(await readScenarioFile(name), null, 2));
  const scenario = await loadScenario(name, options);
  const reportPath = options.report ?? (!options.json && `${parse(name).name}.report.html`);
  if (reportPath) checkReportPath(reportPath, name);

  const { simulate } = await import('../simulator/simulate.ts');
  const { reportHtml } = await import('../simulator/report/html.ts');
  const { resultJson, violationsOf } = await import('../simulator/report/json.ts');
  const { seedsNote, sweepTable, tablesOf, tableText } = await import('../simulator/report/tables.ts');
  const { threads = availableParallelism() } = options;
  const bar = process.stderr.isTTY ? new ProgressBar(process.stderr) : undefined;
  const result = await simulate(scenario, { threads, onProgress: (done) => bar?.show(done) }).finally(() =>
    bar?.clear(),
  );
  const tables = [...tablesOf(result), sweepTable(result)].filter((table) => table !== undefined);
  if (options.json) console.log(JSON.stringify(resultJson(result), null, 2));
  else console.log([...tables.map(tableText), seedsNote(result)].join('\n\n'));
  if (reportPath) {
    await writeFile(reportPath, reportHtml(result));
    console.error(`The report is in ${reportPath}.`);
  }
  const violations = violationsOf(result.variants.flatMap(({ outcomes }) => outcomes));
  if (violations.length > 0) throw new Error(`The run broke an invariant:\n  ${violations.join('\n  ')}`);
}

/** Before the run, which may take an hour. */
function checkReportPath(path: string, scenarioPath: string): void {
  if (resolve(path) === resolve(scenarioPath)) throw new Error(`The report would replace the scenario ${path}.`);
  const folderOrFile = existsSync(path) ? path : dirname(path);
  try {
    if (statSync(folderOrFile).isDirectory() === (folderOrFile === path))
      throw new Error('it is not a file in a folder');
    accessSync(folderOrFile, constants.W_OK);
  } catch (error) {
    throw new Error(
      `The report cannot be written to ${path} (${(error as Error).message}). Use --report or --no-report.`,
    );
  }
}
