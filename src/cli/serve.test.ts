import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { tmpdir } from 'node:os';
import { buffer, text } from 'node:stream/consumers';
import { Command } from 'commander';
import { expect, onTestFinished, test, vi } from 'vitest';
import { join, startHttp, startSignaling } from '../../signaling/testing/loopback.ts';
import { expectSealFor, media } from '../../signaling/testing/notarized.ts';
import { startRedis } from '../../signaling/testing/redis-server.ts';
import { joinToken, TOKEN_SECRET } from '../../signaling/testing/tokens.ts';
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
  const folder = mkdtempSync(`${tmpdir()}/layercast-`);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(`${folder}/7.ts`, media('piece'));
  const child = run([folder, ...flags, '--trusted-mesh', '--ignore-path', '^/t/\\w+'], { PORT: '0' });
  const [url] = /http:\/\/127\.0\.0\.1:\d+/.exec(String(await once(child.stdout, 'data')));
  const joinAt = (origin) => join(`${url.replace('http', 'ws')}/signal`, { url: `${origin}/live.m3u8`, name: 'n' });

  const [visitor, local] = [await joinAt(a), await joinAt(url)];
  const rules = { ignoreParams: ['x', 'y'], ignorePaths: ['^/t/\\w+'], mirrors: { [b]: c } };
  expect(visitor.welcome.notary.rules).toEqual(rules);
  expect(visitor.welcome.trustedMesh).toBe(true);
  expectSealFor(await local.notarize(`${url}/media/7.ts`), media('piece'));
  expect(local.welcome.iceServers).toEqual([{ urls: url.replace('http://', 'stun:') }]);
  expect(await (await fetch(`${url}/healthz`)).json()).toEqual({ status: 'ok', viewers: 2 });
  expect(await (await fetch(`${url}/metrics`)).text()).toContain('\nlayercast_viewers 2\n');

  child.kill('SIGTERM');
  expect(await Promise.all([once(child, 'exit'), local.closed])).toEqual([[0, null], 1001]);
});

test('takes TLS and tokens from the environment, logs JSON, and finishes a download after SIGTERM', async () => {
  const folder = mkdtempSync(`${tmpdir()}/layercast-`);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem';
  const subject = '-subj /CN=test -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', `${request} ${subject}`.split(' '), { cwd: folder, stdio: 'ignore' });
  writeFileSync(`${folder}/long.m4s`, Buffer.alloc(20e6));
  const child = run([folder, '--port', '0', '--host', '127.0.0.1'], {
    LAYERCAST_HOST: 'overridden',
    LAYERCAST_TLS_CERT: `${folder}/cert.pem`,
    LAYERCAST_TLS_KEY: `${folder}/key.pem`,
    LAYERCAST_SIGNING_KEY: `${folder}/key.pem`,
    LAYERCAST_TOKEN_SECRET: `${'x'.repeat(32)} ${TOKEN_SECRET}`,
    LAYERCAST_NO_STUN: 'true',
  });
  const [logged, exited] = [text(child.stderr), once(child, 'exit')];
  const [url] = /https:\/\/127\.0\.0\.1:\d+/.exec(String(await once(child.stdout, 'data')));
  const ca = readFileSync(`${folder}/cert.pem`);
  const joinWith = (token) =>
    join(`${url.replace('http', 'ws')}/signal`, { url: `${url}/a.m3u8`, name: 'n', token }, { ca });
  const viewer = await joinWith(joinToken({ stream: 'n' }));
  expect(viewer.welcome.iceServers).toEqual([]);
  await joinWith(joinToken({ stream: 'other' }));

  const [download] = await once(get(`${url}/media/long.m4s`, { ca }), 'response');
  child.kill('SIGTERM');
  expect(await viewer.closed).toBe(1001);
  expect((await buffer(download)).length).toBe(20e6);
  expect(await exited).toEqual([0, null]);
  const lines = (await logged).split('\n').filter((line) => line.startsWith('{'));
  expect(lines.map((line) => JSON.parse(line).event)).toEqual(['refused', 'draining']);
});

test('a node that is killed in mid-fetch is cleared from the room, and another takes over its fetch', async () => {
  const redis = await startRedis();
  onTestFinished(redis.close);
  const origin = await startHttp((_request, response) => origin.requests.length > 1 && response.end(media('7')));
  const child = run(['--port', '0', '--redis', redis.url, '--origin', origin.url]);
  const [host] = /127\.0\.0\.1:\d+/.exec(String(await once(child.stdout, 'data')));
  const fields = { url: `${origin.url}/live.m3u8` };
  const survivor = await (await startSignaling({ redis: redis.url, origins: [origin.url] })).join(fields);
  const victim = await join(`ws://${host}/signal`, fields);
  expect(victim.welcome.peers).toEqual([{ id: survivor.id }]);
  await (await startSignaling({ redis: redis.url, origins: [origin.url] })).join(fields);
  void victim.notarize(`${origin.url}/7.ts`);
  await vi.waitFor(() => expect(origin.requests).toHaveLength(1), 20_000);

  child.kill('SIGKILL');
  expectSealFor(await survivor.notarize(`${origin.url}/7.ts`), media('7'));
  await vi.waitFor(async () => expect((await survivor.suggest()).audience).toBe(2), 20_000);
});

test('will not start open to all because a secret in the environment is empty', async () => {
  vi.stubEnv('LAYERCAST_TOKEN_SECRET', '');
  onTestFinished(() => vi.unstubAllEnvs());
  const program = new Command();
  addServeCommand(program);
  await expect(program.parseAsync(['serve', '--port', '0'], { from: 'user' })).rejects.toThrow('SECRET is empty');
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
  [['--tls-cert', 'package.json'], 'needs both'],
  [['--tls-cert', 'package.json', '--tls-key', 'package.json'], 'a certificate and its own key'],
  [['--signing-key', 'none.pem'], '"none.pem" cannot be read'],
  [['--max-viewers', '1e3'], 'whole number'],
  [['--mirror', 'https://b.test'], 'takes two origins'],
  [['--mirror', 'https://c.test=https://a.test', '--mirror', 'https://c.test/=https://b.test'], 'mirrors two origins'],
])('explains what is wrong with %j', async (args, advice) => {
  const program = new Command();
  addServeCommand(program);
  await expect(program.parseAsync(['serve', '--port', '0', ...args], { from: 'user' })).rejects.toThrow(advice);
});
