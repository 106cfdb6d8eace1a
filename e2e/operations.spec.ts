import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createElement } from 'react';
import { renderToString } from 'react-dom/server';
import { ROOT } from '../scripts/project.js';
import { startRedis } from '../signaling/testing/redis-server.ts';
import { joinToken, TOKEN_SECRET } from '../signaling/testing/tokens.ts';
import { expect, test } from './support/fixtures.ts';
import { listen } from './support/listen.ts';
import { stallsForData, startSitePlayer } from './support/stock-players.ts';

const PATIENTLY = { timeout: 20_000, intervals: [100] };

async function metric(server, name) {
  const text = await (await fetch(`${server.url}/metrics`)).text();
  return Number(new RegExp(`^layercast_${name} (.*)`, 'm').exec(text)[1]);
}

/** Gives each WebSocket to the next node in turn, dead or alive. */
function startBalancer(nodes) {
  let turn = 0;
  const server = createServer().on('upgrade', ({ url, headers }, socket) => {
    const node = connect(nodes[turn++ % nodes.length].port, '127.0.0.1');
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    node.write(`GET ${url} HTTP/1.1\r\n${lines.join('')}\r\n`);
    socket.pipe(node).pipe(socket);
    for (const end of [socket, node]) end.on('error', () => {}).on('close', () => (socket.destroy(), node.destroy()));
  });
  return listen(server);
}

test('viewers on two nodes share, and outlast the death of a node and a restart of Redis @alone', async ({
  closeAfter,
  startOrigin,
  startServe,
  openViewer,
}) => {
  const [redis, origin] = [closeAfter(await startRedis()), await startOrigin(join(ROOT, 'public/sample'))];
  const nodes = await Promise.all(
    [0, 1].map(() => startServe({ origins: [origin.url], args: ['--redis', redis.url] })),
  );
  const signaling = `${closeAfter(await startBalancer(nodes)).url}/signal`;
  async function watch(viewer) {
    await viewer.page.evaluate(
      async (options) => {
        const video = Object.assign(document.querySelector('video'), { autoplay: true });
        window.layercast = (await import('layercast')).createPlayer(video, options);
      },
      { src: `${origin.url}/manifest.mpd`, signaling, quality: 's0t2' },
    );
    return viewer;
  }
  const first = await watch(await openViewer());
  await first.played(0.5);
  const second = await watch(await openViewer());
  await expect.poll(async () => (await second.stats()).peerBytes, PATIENTLY).toBeGreaterThan(0);
  expect(await Promise.all(nodes.map((node) => metric(node, 'viewers')))).toEqual([1, 1]);

  const newcomer = await openViewer();
  await nodes[0].close();
  await redis.close();
  await redis.start();
  const startMs = Date.now();
  await watch(newcomer);
  await expect.poll(async () => (await newcomer.stats()).peers, PATIENTLY).toBeGreaterThan(0);
  console.log(`The newcomer had a peer after ${Date.now() - startMs} ms.`);
  await expect.poll(async () => (await first.stats()).peers, PATIENTLY).toBe(2);
  await expect.poll(() => metric(nodes[1], 'redis_down'), PATIENTLY).toBe(0);
  for (const viewer of [first, second]) expect(stallsForData(await viewer.measure())).toEqual([]);

  await second.page.evaluate(`probe.video().dispatchEvent(new Event('waiting')); layercast.destroy()`);
  await expect.poll(() => metric(nodes[1], 'stalls_total')).toBeGreaterThan(0);
  for (const name of ['peer_bytes', 'origin_bytes', 'opened_links']) {
    expect(await metric(nodes[1], `${name}_total`), name).toBeGreaterThan(0);
  }
});

test('every way in passes a join token, and a renewed one starts no new player', async ({ startServe, openViewer }) => {
  const server = await startServe({ args: ['--token-secret', TOKEN_SECRET] });
  const { signaling } = server;
  const src = `${server.url}/sample/manifest.mpd`;
  const [token, expired] = [joinToken({ stream: src }), joinToken({ stream: src, exp: 1 })];
  const viewer = await openViewer(server.pageFor(src, { token: expired, quality: 's0t0' }), { undrawn: true });
  const expectState = (page, player, state) =>
    expect.poll(() => page.evaluate(`${player}?.stats()?.signaling`), PATIENTLY).toBe(state);
  await expect(viewer.page.getByText('The join token has expired.')).toBeVisible(PATIENTLY);
  await viewer.played(0.1);
  await viewer.close();

  const site = await openViewer();
  const { page } = site;
  for (const manifest of ['master.m3u8', 'manifest.mpd']) {
    await startSitePlayer(site, { src: `${server.url}/sample/${manifest}`, attach: { signaling, token } });
    await expectState(page, 'window.layercast', 'connected');
    await page.reload();
  }

  const props = { src, signaling, token: expired, quality: 's0t0' };
  const html = renderToString(createElement((await import('layercast/react')).Player, props));
  await page.evaluate(
    async ({ html, props, url }) => {
      window.site = (await import('/e2e/support/react-site.tsx')).hydrate(html, props);
      await import(`${url}/embed.js`);
      window.element = document.body.appendChild(document.createElement('layercast-player'));
      for (const [name, value] of Object.entries(props)) element.setAttribute(name, value);
    },
    { html, props, url: server.url },
  );
  const players = ['site.player.current', 'element'];
  for (const player of players) await expectState(page, player, 'refused');
  await page.evaluate(async (token) => {
    window.before = [site.player.current, element.video.src];
    site.render({ token: async () => token });
    element.setAttribute('token', token);
    for (const on of [false, true]) for (const player of [site.player.current, element]) player.setSharing(on);
  }, token);
  for (const player of players) await expectState(page, player, 'connected');
  expect(await page.evaluate('before[0] === site.player.current && before[1] === element.video.src')).toBe(true);
  expect(server.output()).not.toContain(expired.split('.')[2]);
});
