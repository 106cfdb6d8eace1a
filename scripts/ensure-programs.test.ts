import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';

/** Runs the set-up where PATH holds only `env` and these shell scripts. */
function setUpWith(scripts, settings = {}) {
  const PATH = mkdtempSync(join(tmpdir(), 'layercast-path-'));
  onTestFinished(() => rmSync(PATH, { recursive: true }));
  symlinkSync('/usr/bin/env', join(PATH, 'env'));
  for (const [name, body] of Object.entries(scripts))
    writeFileSync(join(PATH, name), `#!/bin/sh\n${body}`, { mode: 0o755 });
  const code = `(await import('${new URL('ensure-programs.js', import.meta.url)}')).ensurePrograms(['chromium', 'ffmpeg'])`;
  return spawnSync(process.execPath, ['--input-type=module', '-e', code], {
    env: { PATH, ...settings },
    encoding: 'utf8',
  });
}

test('installs only what is missing, through apt', () => {
  const aptGet = 'case "$*" in *install*) for last; do :; done; echo "$last"; : > "$PATH/$last";; esac';
  const result = setUpWith({ 'apt-get': aptGet, sudo: 'shift; exec "$@"', 'google-chrome': '' });
  expect(result).toMatchObject({ status: 0, stdout: 'ffmpeg\n' });
});

test('says what to install where apt is not to be had', () => {
  const { status, stderr } = setUpWith({});
  expect(status).toBe(1);
  expect(stderr).toMatch(/apt-get install chromium.*CHROMIUM_PATH.*\n.*apt-get install ffmpeg/);
});

test('names a setting that leads nowhere', () => {
  const { stderr } = setUpWith({ chromium: '', ffmpeg: '' }, { CHROMIUM_PATH: '/nowhere' });
  expect(stderr).toBe('CHROMIUM_PATH is /nowhere, but there is no such program.\n');
});
