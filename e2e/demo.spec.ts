import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { ROOT } from '../scripts/project.js';
import { startChild } from './support/child.ts';
import { expect, test } from './support/fixtures.ts';

const DEMO = join(ROOT, 'scripts/demo.js');

function startDemo(...flags) {
  const demo = startChild(process.execPath, [DEMO, '--headless', ...flags]);
  return { ...demo, status: once(demo.process, 'close').then(([status]) => status) };
}

test('the demo reports viewers who share, and Ctrl-C ends it with a summary', async ({ closeAfter }) => {
  const demo = closeAfter(startDemo('--viewers', '2', '--seconds', '600'));
  await demo.printed(/viewer \d playing, picture \d+p, links 1, from peers ([1-9]\d\d kB|[\d.]+ MB)/);
  demo.process.kill('SIGINT');
  expect(await demo.status).toBe(130);
  expect(demo.output()).toMatch(/^Viewer +Picture.*\n1 \w+ .*\n2 \w+ .*\n\nIn .* the origin sent/m);
  expect(demo.output()).toMatch(/^Offload: [1-5]?\d%\. Stalls: \d+\.$/m);
  expect(demo.output()).not.toContain('Offload: 0%');
});

test('the demo plays a folder for the time given, and a viewer alone saves nothing @slow', async ({ closeAfter }) => {
  const demo = closeAfter(startDemo('--viewers', '1', '--seconds', '3', '--stream', join(ROOT, 'public/sample')));
  expect(await demo.status).toBe(0);
  expect(demo.output()).toContain('Offload: 0%');
});

test('the demo names a bad flag in one line', () => {
  const { status, stderr } = spawnSync(process.execPath, [DEMO, '--viewers', 'many'], { encoding: 'utf8' });
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/^error: .*from 1 to 20\.\n$/) });
});
