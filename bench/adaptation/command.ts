import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { type Command, Option } from 'commander';
import { ADAPTATION_CHOICES } from '../../src/playback/player/adaptation-options.ts';
import { ISOLATE, requireNamespaces } from '../network.ts';
import { prepareFilm } from './film.ts';

const PARTS = ['links', 'audience'];

export function addAdaptationBenchmark(program: Command): void {
  program
    .command('adaptation')
    .description('layered playback on limited links, and a mixed audience beside the H.264 ladder')
    .addOption(new Option('--only <PART>', 'run one part').choices(PARTS))
    .addOption(
      new Option('--policy <NAME>', 'the policy on the limited links')
        .choices(ADAPTATION_CHOICES.policy)
        .default('auto'),
    )
    .option('--plots <FOLDER>', 'where to write the plots', '.cache/plots')
    .action(runAdaptationBenchmark);
}

async function runAdaptationBenchmark({
  only,
  ...flags
}: {
  only?: string;
  policy: string;
  plots: string;
}): Promise<void> {
  const isolated = (...command: string[]): number | null =>
    spawnSync(ISOLATE[0]!, [...ISOLATE.slice(1), ...command], { stdio: 'inherit' }).status;
  requireNamespaces();
  const film = await prepareFilm();
  const script = fileURLToPath(new URL('part-process.ts', import.meta.url));
  for (const part of only ? [only] : PARTS) {
    if (isolated(process.execPath, '--import', 'tsx', script, JSON.stringify({ ...flags, part, film })) !== 0)
      process.exitCode = 1;
  }
}
