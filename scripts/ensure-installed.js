import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fail, ROOT, run } from './project.js';

/**
 * Whether node_modules holds what the lockfile names.
 * @param {string} [folder]
 * @returns {boolean}
 */
export function isInstalled(folder = ROOT) {
  /** @type {{ packages: Record<string, { version: string, optional?: boolean, devOptional?: boolean }> }} */
  const { packages } = JSON.parse(readFileSync(join(folder, 'package-lock.json'), 'utf8'));
  return Object.entries(packages).every(([path, { version, optional, devOptional }]) => {
    if (path === '' || optional || devOptional) return true;
    const manifest = join(folder, path, 'package.json');
    return existsSync(manifest) && JSON.parse(readFileSync(manifest, 'utf8')).version === version;
  });
}

/**
 * @param {string} [folder]
 * @returns {void}
 */
export function ensureInstalled(folder = ROOT) {
  if (isInstalled(folder)) return;
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  if (!(major > 22 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19))) {
    fail(`The build tools need Node 20.19, or 22.12 or later, and this is ${process.version}. Update Node.`);
  }
  console.error('Installing npm packages…');
  // NODE_ENV=production would leave out the build tools, and `npm pack --dry-run` hands its flag down.
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund --no-dry-run --loglevel=error', { folder });
}
