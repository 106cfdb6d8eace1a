import { join } from 'node:path';
import { createElement } from 'react';
import { renderToString } from 'react-dom/server';
import { ROOT } from '../scripts/project.js';
import { startChild } from './support/child.ts';
import { expect, test } from './support/fixtures.ts';
import { PRINTED_URL } from './support/serve.ts';

function countSockets() {
  const sockets = [];
  window.WebSocket = class extends WebSocket {
    constructor(...args) {
      super(...args);
      sockets.push(this);
    }
  };
  window.openSockets = () => sockets.filter(({ readyState }) => readyState <= WebSocket.OPEN).length;
}

test('<Player> hydrates under StrictMode as one player, follows its props, and leaves nothing behind', async ({
  startServe,
  openViewer,
}) => {
  const server = await startServe();
  const props = { src: `${server.url}/sample/manifest.mpd`, signaling: server.signaling, autoPlay: true, muted: true };
  const { Player } = await import('layercast/react');
  const html = renderToString(createElement(Player, props));
  expect(html).toContain('<video');

  const viewer = await openViewer(undefined, { initScript: countSockets });
  const { page } = viewer;
  await page.evaluate(
    async ({ html, props }) => {
      const { hydrate } = await import('/e2e/support/react-site.tsx');
      window.site = hydrate(html, props);
    },
    { html, props },
  );
  await viewer.played(0.5);
  await expect.poll(() => page.evaluate('site.player.current.stats().signaling')).toBe('connected');
  expect(await page.evaluate('openSockets()')).toBe(1);
  expect(viewer.errors).toEqual([]);

  await page.evaluate('window.before = site.player.current; site.render({ sharing: false })');
  expect(await page.evaluate('site.player.current === before')).toBe(true);
  expect(await page.evaluate('before.stats().sharing')).toBe(false);

  await page.evaluate(
    (src) => site.render({ src, onError: ({ code }) => (window.code = code) }),
    `${server.url}/no.mpd`,
  );
  await expect(page.getByRole('alert')).toContainText('404');
  expect(await page.evaluate('code')).toBe('origin-status');

  await page.evaluate('site.render({})');
  await expect(page.getByRole('alert')).toHaveCount(0);
  await expect.poll(() => page.evaluate('openSockets()')).toBe(1);
  await page.evaluate('site.unmount()');
  expect(await page.evaluate('openSockets()')).toBe(0);
});

test('<layercast-player> follows its attributes, survives a move, and stops when removed', async ({
  startServe,
  openViewer,
}) => {
  const server = await startServe();
  const viewer = await openViewer(undefined, { initScript: countSockets });
  const { page } = viewer;
  await page.setContent(`<layercast-player id="element" src="${server.url}/no.mpd" sharing="off" autoplay muted></layercast-player>
    <script>element.addEventListener('error', ({ detail }) => (window.code = detail.code))</script>
    <script type="module" src="${server.url}/embed.js"></script><aside></aside>`);
  await expect(page.getByRole('alert')).toContainText('404');
  expect(await page.evaluate('code')).toBe('origin-status');

  await page.evaluate((src) => element.setAttribute('src', src), `${server.url}/sample/manifest.mpd`);
  await expect(page.getByRole('alert')).toHaveCount(0);
  await expect.poll(() => page.evaluate('element.video.currentTime')).toBeGreaterThan(0.5);
  expect(await page.evaluate('openSockets()')).toBe(0);

  await page.evaluate('element.setSharing(true)');
  await expect.poll(() => page.evaluate('element.stats().signaling')).toBe('connected');
  await page.evaluate('document.querySelector("aside").append(element)');
  expect(await page.evaluate('element.video.currentTime')).toBeGreaterThan(0.5);

  await page.evaluate('element.remove()');
  expect(await page.evaluate('openSockets()')).toBe(0);
});

test('each example plays the sample, and shares it @slow', async ({ closeAfter, startServe, openViewer }) => {
  const server = await startServe();
  const env = { ...process.env, VITE_LAYERCAST: server.url, NO_COLOR: '1', FORCE_COLOR: '0' };
  const args = ['run', 'examples', '--', '--host', '127.0.0.1', '--port', '0'];
  const url = await closeAfter(startChild('npm', args, { cwd: ROOT, env })).printed(PRINTED_URL);

  // The hls.js example plays the H.264 ladder, and the others the layers.
  for (const [supplier, ...examples] of [
    ['script-tag', 'react', 'create-player', 'dash'],
    ['hls', 'hls'],
  ]) {
    const first = await openViewer(`${url}/${supplier}/`);
    await first.played(0.2);
    await first.page.evaluate('probe.video().pause()');
    for (const example of examples) {
      const viewer = await openViewer(`${url}/${example}/`);
      await viewer.played(0.2);
      await expect(viewer.page.locator('output'), example).not.toHaveText('0');
      expect([...first.errors, ...viewer.errors]).toEqual([]);
      await viewer.close();
    }
    await first.close();
  }
});

test('the signaling example welcomes a player on a server of its own', async ({
  closeAfter,
  startOrigin,
  openViewer,
}) => {
  const origin = await startOrigin(join(ROOT, 'public/sample'));
  const options = { cwd: ROOT, env: { ...process.env, PORT: '0' } };
  const example = closeAfter(startChild(process.execPath, ['examples/signaling/server.js', origin.url], options));
  const signaling = await example.printed(/ws:.*\/signal/);
  const viewer = await openViewer();
  await viewer.page.evaluate(
    async (options) => {
      const { createPlayer } = await import('layercast');
      window.layercast = createPlayer(document.querySelector('video'), options);
    },
    { src: `${origin.url}/manifest.mpd`, signaling },
  );
  await expect.poll(async () => (await viewer.stats()).signaling).toBe('connected');
});
