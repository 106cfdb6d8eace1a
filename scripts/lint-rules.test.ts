import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT } from './project.js';

function brokenRules(path, source) {
  const cwd = mkdtempSync(join(tmpdir(), 'layercast-lint-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  copyFileSync(join(ROOT, '.oxlintrc.json'), join(cwd, '.oxlintrc.json'));
  mkdirSync(dirname(join(cwd, path)), { recursive: true });
  writeFileSync(join(cwd, path), source);
  const oxlint = join(ROOT, 'node_modules/oxlint/bin/oxlint');
  const { stdout } = spawnSync(process.execPath, [oxlint, '--format=json'], { cwd, encoding: 'utf8' });
  return JSON.parse(stdout).diagnostics.map(({ code }) => /\((.*)\)/.exec(code)[1]);
}

test.each([
  ['src/mesh/a.ts', "export { a } from '../delivery/a.ts';", 'no-restricted-imports'],
  ['src/playback/stock/hls/a.ts', "export { a } from '../../../ui/a.ts';", 'no-restricted-imports'],
  ['src/packager/a.ts', "export { a } from '../../signaling/a.ts';", 'no-restricted-imports'],
  ['src/browser/a.ts', "export { a } from '../sealing/a.ts';", 'no-restricted-imports'],
  ['src/sealing/a.ts', "export { a } from '../packager/a.ts';", 'no-restricted-imports'],
  ['signaling/access/a.ts', "export { a } from '../rooms/a.ts';", 'no-restricted-imports'],
  ['signaling/rooms/a.ts', "export { a } from '../redis/a.ts';", 'no-restricted-imports'],
  ['signaling/redis/a.ts', "export { a } from '../services.ts';", 'no-restricted-imports'],
  ['signaling/notary/a.ts', "export { a } from '../../src/mesh/a.ts';", 'no-restricted-imports'],
  ['src/playback/a.ts', "export { a } from 'node:fs';", 'no-nodejs-modules'],
  ['src/delivery/a.ts', 'setTimeout(() => {}, 1);', 'no-undef'],
  ['src/format/a.ts', 'export const a = document.title;', 'no-undef'],
  ['src/mesh/a.ts', 'export const a = new Date();', 'no-restricted-globals'],
  ['src/adaptation/a.ts', 'export const a = Math.random();', 'no-restricted-properties'],
  ['signaling/a.ts', 'export function a() {}', 'explicit-function-return-type'],
])('the linter refuses, in %s: %s', (path, source, rule) => {
  expect(brokenRules(path, source)).toEqual([rule]);
});

test('the linter lets imports point down', () => {
  expect(brokenRules('src/delivery/a.ts', "export { a } from '../mesh/a.ts';")).toEqual([]);
});
