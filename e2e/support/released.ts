import { execFile, spawnSync } from 'node:child_process';
import { rm } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../../scripts/project.js';
import { cached } from './media.ts';

export const RELEASED_COMMIT = 'd2dbb1e25671a7266fafcdeaaea9fc379de3044c';

const execute = promisify(execFile);

export interface Build {
  /** For `startServe`. */
  readonly cli: string;
  /** What the blank page of site.ts imports in place of `layercast`. `hls.js` and `dash.js` lie beside it. */
  readonly library: string;
}

export function buildIn(folder: string): Build {
  return { cli: join(folder, 'dist/node/cli.js'), library: `/${relative(ROOT, join(folder, 'dist/lib/index.js'))}` };
}

/** Why the release cannot be built here, if it cannot. */
export function releaseMissing(): string | undefined {
  if (spawnSync('git', ['cat-file', '-e', `${RELEASED_COMMIT}^{commit}`], { cwd: ROOT }).status === 0) return undefined;
  return `This copy of the project lacks the released commit ${RELEASED_COMMIT}. In a shallow clone, run: git fetch --unshallow`;
}

/** The folder of the released commit, built with the packages of its own lock file. The first call needs the registry. */
export function releasedFolder(): Promise<string> {
  return cached(['released', RELEASED_COMMIT], async (cwd) => {
    const archive = join(cwd, 'source.tar');
    await execute('git', ['archive', '--output', archive, RELEASED_COMMIT], { cwd: ROOT });
    await execute('tar', ['-xf', archive], { cwd });
    await rm(archive);
    await execute(process.execPath, ['scripts/build.js'], { cwd });
  });
}
