import { spawnSync } from 'node:child_process';
import { expect, onTestFinished, test, vi } from 'vitest';
import { diagnose, runDoctor, startStream } from '../doctor/testing/clinic.ts';

/** The arguments that a shell would hand to `serve`. */
function argumentsOf(command, variables = {}) {
  const script = `npx() { shift 2; printf '%s\\0' "$@"; }; ${command}`;
  const { stdout } = spawnSync('bash', ['-c', script], { encoding: 'utf8', env: { ...process.env, ...variables } });
  return stdout.split('\0').slice(0, -1);
}

test("the last line is the command: serve's flags as given, and what is missing", async () => {
  const { src, url } = await startStream();
  const { text, status } = await runDoctor(src, '--no-stun', '--port', '9000', '--delay', '6');
  expect(status).toBe(0);
  expect(text.split('\n').slice(-3)).toEqual([
    'This stream will share. Start the server with:',
    '',
    `npx layercast serve --port 9000 --origin ${url} --no-stun`,
  ]);
});

test('a shell reads every value back as it was given', async () => {
  const { src, url } = await startStream();
  const pattern = `it's "$(echo a)" \`echo b\` \\d ~ ! \u001b[m]\n\u202e`;
  const { command } = await diagnose(src, '--ignore-path', pattern);
  expect(command).toMatch(/^[ -~]+$/);
  expect(argumentsOf(command)).toEqual(['--origin', url, '--ignore-path', pattern]);
});

test('secrets are left to shell variables, unless they are asked for', async () => {
  const { src, url } = await startStream();
  const [header, secret, redis] = ['Bearer hush-1', 'hush-2'.repeat(6), 'redis://:hush-3@127.0.0.1:1'];
  const flags = ['--origin-header', `${url} Authorization: ${header}`, '--redis', redis, '--token-secret', secret];
  const { text } = await runDoctor(src, ...flags);
  const report = await diagnose(src, ...flags);
  expect(text + report.text).not.toContain('hush');
  expect(text).toContain(
    `Set ORIGIN_HEADER_1 to the value that you gave --origin-header after '${url} Authorization: '.`,
  );
  expect(argumentsOf(report.command)).toEqual([]);
  expect(argumentsOf(report.command, { ORIGIN_HEADER_1: header, REDIS_1: redis, TOKEN_SECRET_1: secret })).toEqual(
    flags,
  );
  expect(argumentsOf((await diagnose(src, ...flags, '--show-secrets')).command)).toEqual(flags);
});

test('what the environment sets stays there, unless an added flag would override it', async () => {
  const { src, url } = await startStream();
  onTestFinished(() => vi.unstubAllEnvs());
  vi.stubEnv('LAYERCAST_ORIGIN', 'https://cdn.example.com');
  vi.stubEnv('LAYERCAST_MAX_VIEWERS', '5');
  expect((await diagnose(src)).flags).toBe(`--origin https://cdn.example.com --origin ${url}`);
});

test("an origin's control characters do not reach the terminal", async () => {
  const { src } = await startStream({ cors: { 'access-control-allow-origin': 'a\x9b2Jb' } });
  expect((await runDoctor(src)).text).toMatch(/Access-Control-Allow-Origin: a\P{Cc}?2Jb,/u);
});

test.each([
  [['film.m3u8'], "manifest's whole URL"],
  [['http://me:hush@127.0.0.1:1/'], 'user name or password'],
  [['http://127.0.0.1:1/', '--delay', 'soon'], '--delay takes seconds'],
  [['http://127.0.0.1:1/', '--viewer-header', 'hush'], '--viewer-header takes'],
  [['http://127.0.0.1:1/', '--origin', 'cdn'], 'is not an origin'],
])('refuses %j', async (args, message) => {
  await expect(runDoctor(...args)).rejects.toThrow(message);
});
