import { expect, test } from './support/audience.ts';
import { buffered, startSitePlayer } from './support/stock-players.ts';
import { FORM_END, FORMS } from './support/stream-forms.ts';

const FORM = FORMS['HLS in MPEG-TS'];
const BLOCK_BYTES = 16_384;

/** The same site under a name that browsers do not trust, as they do not `192.168.…`. */
const insecure = (siteUrl) => siteUrl.replace('127.0.0.1', 'site.test');

/** Counts what could show this viewer's address to anyone but the origin. */
function countConnections() {
  window.made = { RTCPeerConnection: 0, WebSocket: 0 };
  for (const name of Object.keys(made)) {
    window[name] = new Proxy(window[name], { construct: (...args) => (made[name]++, Reflect.construct(...args)) });
  }
}

test('a page without WebCrypto shares, drops a liar, and plays alone if its checker does not load', async ({
  stage,
  openViewer,
  siteUrl,
}) => {
  const { src, server, join } = await stage(FORM);
  const player = { src, attach: { signaling: server.signaling } };
  const supplier = await buffered(join(), FORM_END);
  const viewer = await openViewer(insecure(siteUrl), { keepAppended: true });
  expect(await viewer.page.evaluate('[isSecureContext, typeof crypto.subtle]')).toEqual([false, 'undefined']);
  await buffered(startSitePlayer(viewer, player), FORM_END);
  expect((await viewer.stats()).peerBytes).toBeGreaterThan(0);
  expect(await viewer.stats()).toMatchObject({ droppedPeers: 0 });
  expect(viewer.errors).toEqual([]);
  const loadedChecker = `performance.getEntriesByType('resource').some(({ name }) => name.includes('script-checker'))`;
  expect([await supplier.page.evaluate(loadedChecker), await viewer.page.evaluate(loadedChecker)]).toEqual([
    false,
    true,
  ]);

  await viewer.page.reload();
  await supplier.page.evaluate(() => {
    const { send } = RTCDataChannel.prototype;
    RTCDataChannel.prototype.send = function (data) {
      send.call(this, data.length > 4000 ? data.with(-1, data.at(-1) ^ 1) : data);
    };
  });
  await buffered(startSitePlayer(viewer, player), FORM_END);
  expect(await viewer.stats()).toMatchObject({ droppedPeers: 1 });

  await viewer.page.route('**/script-checker*', (route) => route.abort());
  await viewer.page.reload();
  await buffered(startSitePlayer(viewer, player), FORM_END);
  expect(await viewer.stats()).toMatchObject({ sharing: false, openedLinks: 0 });
  expect(await viewer.page.evaluate('notices')).toEqual([expect.objectContaining({ code: 'no-crypto' })]);
});

test('a viewer connects to nobody before a yes, gives nothing while metered, and then keeps to the cap', async ({
  stage,
}) => {
  const { server, join } = await stage(FORM);
  const maxUploadBitsPerSecond = 1_000_000;
  const attach = { signaling: server.signaling, sharing: 'ask', maxUploadBitsPerSecond };
  const viewer = await join({ attach, config: { maxMaxBufferLength: 8 } }, { initScript: countConnections });
  const session = await viewer.page.context().newCDPSession(viewer.page);
  await buffered(viewer, 4);
  expect(await viewer.page.evaluate('made')).toEqual({ RTCPeerConnection: 0, WebSocket: 0 });

  await session.send('Emulation.setDataSaverOverride', { dataSaverEnabled: true });
  await viewer.page.evaluate(`navigator.connection.dispatchEvent(new Event('change')); layercast.setSharing(true)`);
  await viewer.page.evaluate('player.config.maxMaxBufferLength = 60');
  await buffered(viewer, FORM_END);
  const other = await buffered(join(), FORM_END);
  await expect.poll(viewer.stats).toMatchObject({ peers: 1, uploadedBytes: 0, uploadLimit: 'metered' });
  await other.close();

  await session.send('Emulation.setDataSaverOverride', { dataSaverEnabled: false });
  await viewer.page.evaluate(() => {
    navigator.connection.dispatchEvent(new Event('change'));
    const { send } = RTCDataChannel.prototype;
    window.blocks = [];
    RTCDataChannel.prototype.send = function (data) {
      if (data.length > 4000) blocks.push({ atMs: performance.now(), bytes: data.length });
      send.call(this, data);
    };
  });
  await join();
  await viewer.page.waitForFunction('blocks.length >= 12');
  const blocks = await viewer.page.evaluate('blocks');
  const allowedBytes = (maxUploadBitsPerSecond * (blocks.at(-1).atMs - blocks[0].atMs)) / 8000;
  expect(blocks.reduce((sum, { bytes }) => sum + bytes, 0)).toBeLessThan(allowedBytes + 2 * BLOCK_BYTES);
});
