import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/**
 * A hash of the names and contents of these files and folders, without their tests.
 * @param {string[]} paths Relative to the project.
 * @returns {string}
 */
export function fingerprint(paths) {
  const hash = createHash('sha256');
  /** @param {string} path @returns {void} */
  function add(path) {
    const file = join(ROOT, path);
    if (/\.test\.tsx?$|\/testing$/.test(path) || !existsSync(file)) return;
    if (statSync(file).isDirectory()) for (const name of readdirSync(file).sort()) add(`${path}/${name}`);
    else hash.update(`${path}\0`).update(readFileSync(file));
  }
  paths.forEach(add);
  return hash.digest('hex').slice(0, 16);
}

/**
 * Runs a shell command with the project's tools on PATH. If it fails, so does this process.
 * @param {string} command
 * @param {{ folder?: string, output?: 'stdout' | 'stderr' }} [options] Setting up speaks on stderr, which leaves stdout
 * to whatever it is setting up for: `npm pack --json`, say.
 * @returns {void}
 */
export function run(command, { folder = ROOT, output = 'stderr' } = {}) {
  const PATH = [join(ROOT, 'node_modules/.bin'), process.env.PATH].join(delimiter);
  const { status } = spawnSync(command, {
    cwd: folder,
    env: { ...process.env, PATH },
    shell: true,
    stdio: [0, process[output].fd, 2],
  });
  if (status !== 0) fail(`"${command}" failed. Its own message is above.`);
}

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(message);
  process.exit(1);
}
