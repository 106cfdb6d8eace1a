import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { Command } from 'commander';
import { expect, onTestFinished, test } from 'vitest';
import { join, startHttp } from '../../signaling/testing/loopback.ts';
import { expectSealFor } from '../../signaling/testing/notarized.ts';
import { addServeCommand } from './serve.ts';

function run(args, env) {
  const child = spawn(process.execPath, ['--import', 'tsx', 'src/cli/main.ts', 'serve', ...args], {
    env: { ...process.env, ...env },
  });
  onTestFinished(() => child.kill('SIGKILL'));
  return child;
}

test('prints its URL, serves and seals its folder, passes its flags on, and stops on SIGTERM', async () => {
  const [a, b, c] = await Promise.all([0, 1, 2].map(async () => (await startHttp(() => {})).url));
  const flags = ['--origin', `${a}/`, '--mirror', `${b}=${c}`, '--ignore-param', 'x', '--ignore-param', 'y'];
  const child = run([import.meta.dirname, ...flags, '--trusted-mesh', '--ignore-path', '^/t/\\w+'], { PORT: '0' });
  const [url] = /http:\/\/127\.0\.0\.1:\d+/.exec(String(await once(child.stdout, 'data')));
  const joinAt = (origin) => join(`${url.replace('http', 'ws')}/signal`, { url: `${origin}/live.m3u8`, name: 'n' });

  const [visitor, local] = [await joinAt(a), await joinAt(url)];
  const rules = { ignoreParams: ['x', 'y'], ignorePaths: ['^/t/\\w+'], mirrors: { [b]: c } };
  expect(visitor.welcome.notary.rules).toEqual(rules);
  expect(visitor.welcome.trustedMesh).toBe(true);
  expectSealFor(await local.notarize(`${url}/media/serve.test.ts`), readFileSync(import.meta.filename));

  child.kill('SIGTERM');
  expect(await Promise.all([once(child, 'exit'), local.closed])).toEqual([[0, null], 1001]);
});

test('says in one line that the port is in use', async () => {
  const { port } = await startHttp(() => {});
  const child = run(['--port', String(port)], { PORT: '0' });
  const [errors, [code]] = await Promise.all([text(child.stderr), once(child, 'exit')]);
  expect(errors).toBe(`error: Port ${port} is in use. Choose another with --port or PORT; 0 picks a free one.\n`);
  expect(code).toBe(1);
});

test.each([
  [['no such\nfolder'], 'There is no folder "no such\\nfolder".'],
  [['package.json'], 'is a file'],
  [['--port', '80a'], 'is not a port'],
  [['--port', '65536'], 'is not a port'],
  [['--host', ''], '--host is empty'],
  [['--origin', 'cdn.example.com'], 'is not an origin'],
  [['--mirror', 'https://b.test'], 'takes two origins'],
  [['--mirror', 'https://c.test=https://a.test', '--mirror', 'https://c.test/=https://b.test'], 'mirrors two origins'],
])('explains what is wrong with %j', async (args, advice) => {
  const program = new Command();
  addServeCommand(program);
  await expect(program.parseAsync(['serve', '--port', '0', ...args], { from: 'user' })).rejects.toThrow(advice);
});
