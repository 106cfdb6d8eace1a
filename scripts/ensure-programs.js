import { spawnSync } from 'node:child_process';
import { chosenPath, describeMissing, findProgram, PROGRAMS } from './programs.js';
import { fail } from './project.js';

/**
 * Installs what is missing through apt, where that needs no password. Otherwise it says what to install.
 * @param {import('./programs.js').Program[]} programs
 * @returns {void}
 */
export function ensurePrograms(programs) {
  const missing = programs.filter((program) => !findProgram(program));
  const wanted = missing.filter((program) => !chosenPath(program));
  if (wanted.length > 0 && aptGet(['--version'], 'ignore')) {
    console.error(`Installing ${wanted.join(', ')} through apt…`);
    aptGet(['update', '-qq']);
    // One at a time, so that a name which this distribution lacks does not hold back the others.
    for (const program of wanted) aptGet(['install', '-qqy', '--no-install-recommends', PROGRAMS[program].aptPackage]);
  }
  const stillMissing = missing.filter((program) => !findProgram(program));
  if (stillMissing.length > 0) fail(stillMissing.map(describeMissing).join('\n'));
}

/**
 * @param {string[]} args
 * @param {'inherit' | 'ignore'} [stdio]
 * @returns {boolean} Whether it succeeded.
 */
function aptGet(args, stdio = 'inherit') {
  const command = ['DEBIAN_FRONTEND=noninteractive', 'apt-get', '-o', 'DPkg::Lock::Timeout=120', ...args];
  const asRoot = process.getuid?.() === 0 ? [] : ['-n', 'env'];
  return spawnSync(asRoot.length > 0 ? 'sudo' : 'env', [...asRoot, ...command], { stdio }).status === 0;
}
