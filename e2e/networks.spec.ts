import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeMissing, findProgram, requireProgram } from '../scripts/programs.js';
import { ROOT } from '../scripts/project.js';
import { test as base, expect } from './support/fixtures.ts';
import { Internet } from './support/internet.ts';
import { CLI, PRINTED_URL } from './support/serve.ts';
import { stallsForData } from './support/stock-players.ts';

const PATIENTLY = { timeout: 40_000, intervals: [250] };
const PAGE = '/?src=/sample/manifest.mpd&quality=s1t2';

const test = base.extend({
  internet: async ({ closeAfter }, use) => {
    skipWithout('ip', 'nft');
    await use(closeAfter(new Internet()));
  },
});

function skipWithout(...programs) {
  for (const program of programs) test.skip(!findProgram(program), describeMissing(program));
}

function metric(node, name) {
  const script = `fetch(process.argv[1]).then((response) => response.text()).then(console.log)`;
  const text = node.run(process.execPath, '-e', script, 'http://127.0.0.1:8080/metrics');
  return Number(new RegExp(`^layercast_${name} (.*)`, 'm').exec(text)[1]);
}

async function grown(viewer, figure, past = 0) {
  await expect(async () => {
    const stats = await viewer.stats();
    expect(stats?.[figure], `${figure} in ${JSON.stringify(stats)}`).toBeGreaterThan(past);
  }).toPass(PATIENTLY);
}

/** One server, and two viewers behind routers of this kind. The second comes when the first has something to give. */
async function watch(internet, kind, ...flags) {
  const node = await internet.addHost('10.0.0.3');
  await node
    .start(process.execPath, CLI, 'serve', '--host', '0.0.0.0', '--port', '8080', ...flags)
    .printed(PRINTED_URL);
  const first = await internet.addViewer(kind, `http://10.0.0.3:8080${PAGE}`);
  await first.played(1);
  return { node, first, second: await internet.addViewer(kind, `http://10.0.0.3:8080${PAGE}`) };
}

async function expectSmoothPlay(...viewers) {
  for (const viewer of viewers) {
    const { playedSeconds } = await viewer.measure();
    expect(stallsForData(await viewer.played(playedSeconds + 3))).toEqual([]);
  }
}

test('viewers behind two NATs share through the built-in STUN @slow @alone', async ({ internet }) => {
  const { first, second } = await watch(internet, 'usual');
  await grown(second, 'peerBytes', 100_000);
  await expectSmoothPlay(first, second);
  expect(await second.stats()).toMatchObject({ peers: 1, failedLinks: 0, relayedBytes: 0 });
});

for (const [situation, kind, ...flags] of [
  ['with UDP blocked', 'no-udp'],
  ['behind strict NATs', 'strict'],
  ['behind NATs with no STUN', 'usual', '--no-stun'],
]) {
  test(`viewers ${situation} play over HTTP, and the failed link is counted @slow @alone`, async ({ internet }) => {
    const { node, first, second } = await watch(internet, kind, ...flags);
    for (const viewer of [first, second]) await grown(viewer, 'failedLinks');
    await expectSmoothPlay(first, second);
    expect(await second.stats()).toMatchObject({ signaling: 'connected', openedLinks: 0, peerBytes: 0 });
    await expect.poll(() => metric(node, 'failed_links_total'), PATIENTLY).toBe(2);
    expect(metric(node, 'opened_links_total')).toBe(0);
  });
}

test('coturn links viewers behind strict NATs, and its bytes are counted apart @slow @alone', async ({ internet }) => {
  skipWithout('turnserver');
  const flags = '-n -v -L 10.0.0.9 --no-cli --no-tls --no-dtls --log-file stdout --pidfile turn.pid --userdb turn.db';
  // coturn ends a session whose packet it cannot route, as to a home's own address.
  const access =
    '--realm test --use-auth-secret --static-auth-secret SECRET --denied-peer-ip 192.168.0.0-192.168.255.255';
  const relay = await internet.addHost('10.0.0.9');
  await relay.start(requireProgram('turnserver'), ...`${flags} ${access}`.split(' ')).printed(/listener opened/);
  const turn = ['--ice-server', 'turn:10.0.0.9:3478', '--turn-secret', 'SECRET'];
  const { node, first, second } = await watch(internet, 'strict', ...turn);
  await grown(second, 'peerBytes', 100_000);
  await expectSmoothPlay(first, second);
  const { peerBytes, relayedBytes } = await second.stats();
  expect(relayedBytes / peerBytes).toBeGreaterThan(0.8);
  await expect.poll(() => metric(node, 'relayed_bytes_total'), PATIENTLY).toBeGreaterThan(0);
});

/** Runs the guide's three listings at the addresses that they name. Only the paths of nginx's files are changed. */
async function deployAsGuideSays(internet) {
  const guide = readFileSync(join(ROOT, 'docs/deploy.md'), 'utf8');
  const listing = (language) => guide.split(`\`\`\`${language}\n`)[1].split('```')[0];
  const inScratch = (name) => join(internet.scratch, name);

  writeFileSync(inScratch('redis.conf'), listing('conf'));
  await (await internet.addHost('10.0.0.5')).start(requireProgram('redis-server'), 'redis.conf').printed(/Ready to/);

  const nodes = [];
  for (const address of ['10.0.0.3', '10.0.0.4']) {
    const host = await internet.addHost(address);
    const script = `node=$0 cli=$1; layercast() { PORT= exec "$node" "$cli" "$@"; }\n${listing('sh')}`;
    const serve = host.start('sh', '-c', script, process.execPath, CLI);
    await Promise.all([serve.printed(PRINTED_URL), serve.printed(/redis-up/)]);
    nodes.push({ ...host, serve });
  }

  const proxy = await internet.addHost('10.0.0.2');
  const certificate = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout key.pem -out cert.pem';
  await proxy
    .start(requireProgram('openssl'), ...certificate.split(' '))
    .failure()
    .catch(() => {});
  mkdirSync(inScratch('temp'));
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path temp;`);
  const configuration = listing('nginx')
    .replaceAll(/\/(etc\/layercast|var\/log\/nginx)\//g, '')
    .replace('http {', `$& ${temporary.join(' ')}`);
  writeFileSync(inScratch('nginx.conf'), configuration);
  const own = 'daemon off; user root; pid nginx.pid; error_log stderr notice;';
  const nginx = proxy.start(
    requireProgram('nginx'),
    '-e',
    'stderr',
    '-p',
    internet.scratch,
    '-c',
    'nginx.conf',
    '-g',
    own,
  );
  await nginx.printed(/start worker process/);
  return { nodes, accessLog: () => readFileSync(inScratch('layercast.log'), 'utf8') };
}

test("the deployment guide's nginx, nodes and Redis serve viewers behind NATs @slow @alone", async ({ internet }) => {
  skipWithout('nginx');
  const { nodes, accessLog } = await deployAsGuideSays(internet);
  const names = { 'node1.example.com': '10.0.0.3' };
  const open = () => internet.addViewer('usual', `https://10.0.0.2${PAGE}&token=private`, names);
  const first = await open();
  await first.played(1);
  const second = await open();
  await grown(second, 'peerBytes', 100_000);
  expect(nodes.map((node) => metric(node, 'viewers'))).toEqual([1, 1]);

  await nodes[1].serve.close('SIGTERM');
  await expect.poll(() => metric(nodes[0], 'viewers'), PATIENTLY).toBe(2);
  await expectSmoothPlay(first, second);
  expect(await second.stats()).toMatchObject({ peers: 1, openedLinks: 1 });
  expect(await first.page.evaluate(`fetch('/metrics').then(({ status }) => status)`)).toBe(404);
  expect(accessLog()).toContain('10.0.0.102');
  expect(accessLog()).not.toContain('private');
});
