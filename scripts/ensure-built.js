import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fingerprint, ROOT, run } from './project.js';

const INPUTS = [
  'src',
  'signaling',
  'public',
  'index.html',
  'lab.html',
  'vite.config.ts',
  'scripts/lean-simple-peer.ts',
  'scripts/simd-module.ts',
  'tsconfig.json',
  'tsconfig.types.json',
  'package.json',
  'package-lock.json',
];
const STAMP = join(ROOT, 'dist/.fingerprint');

/**
 * Runs `build` on an empty dist/, and records what it was built from.
 * @param {() => void} build
 * @returns {void}
 */
export function recordBuild(build) {
  const inputs = fingerprint(INPUTS);
  rmSync(join(ROOT, 'dist'), { recursive: true, force: true });
  build();
  writeFileSync(STAMP, inputs);
}

/** @returns {void} */
export function ensureBuilt() {
  if (existsSync(STAMP) && readFileSync(STAMP, 'utf8') === fingerprint(INPUTS)) return;
  console.error('Building…');
  run('npm run --silent build');
}
