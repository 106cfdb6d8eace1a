import { readFileSync } from 'node:fs';
import { expect, test } from './support/fixtures.ts';
import { copiedStream } from './support/media.ts';
import { sealedPieces, startBareEngine } from './support/sealed-pieces.ts';

const PIECE_BYTES = 64 * 16_384;
const THIN_UPLINK = readFileSync(new URL('support/thin-uplink.js', import.meta.url), 'utf8');

/** Counts the kernels that start, or forbids them as a content security policy would. */
function watchKernel(forbid) {
  const csp = `<meta http-equiv="Content-Security-Policy" content="script-src 'self' 'unsafe-inline'">`;
  if (forbid) document.head.insertAdjacentHTML('beforeend', csp);
  const { instantiate } = WebAssembly;
  window.kernels = [];
  WebAssembly.instantiate = (...args) => {
    const started = instantiate(...args);
    started.then(
      () => window.kernels.push('started'),
      () => window.kernels.push('forbidden'),
    );
    return started;
  };
}

test('a coded piece from three senders completes without the origin when one closes, with SIMD or without', async ({
  closeAfter,
  startOrigin,
  startServe,
  openViewer,
}) => {
  const { folder, sealing, digests } = closeAfter(sealedPieces(1, PIECE_BYTES));
  const origin = await startOrigin(folder);
  const { signaling } = await startServe({ origins: [origin.url] });
  async function join(coding, { initScript, forbid = false } = {}) {
    const viewer = await openViewer(undefined, { initScript });
    await viewer.page.evaluate(watchKernel, forbid);
    await startBareEngine(viewer.page, { originUrl: origin.url, signaling, sealing, coding });
    return viewer;
  }
  const senders = [];
  for (const forbid of [false, false, true]) senders.push(await join('auto', { initScript: THIN_UPLINK, forbid }));
  for (const { page } of senders) await page.evaluate('get(1, 0)');
  const viewer = await join('on');
  await expect.poll(async () => (await viewer.stats()).peers).toBe(3);
  expect(await senders[1].page.evaluate('kernels')).toEqual([]);
  const originBytes = origin.bytes();

  const digest = viewer.page.evaluate('get(1, 60_000)');
  await viewer.page.waitForFunction('layercast.stats().codedBytes >= 6 * 16_384', undefined, { polling: 10 });
  await senders[0].page.evaluate('layercast.destroy()');
  expect((await viewer.stats()).codedBytes).toBeLessThan(PIECE_BYTES - 8 * 16_384);
  await senders[0].close();

  expect(await digest).toBe(digests[0]);
  const { codedBytes, duplicateBytes } = await viewer.stats();
  console.log(`Redundant bytes: ${((100 * duplicateBytes) / PIECE_BYTES).toFixed(1)}%.`);
  expect(origin.bytes()).toBe(originBytes);
  expect(codedBytes).toBeGreaterThan(0.9 * PIECE_BYTES);
  expect(duplicateBytes).toBeLessThan(0.05 * PIECE_BYTES);
  expect(await viewer.page.evaluate('kernels')).toEqual(['started']);
  expect(await senders[2].page.evaluate('kernels')).toEqual(['forbidden']);
  expect((await senders[2].stats()).uploadedBytes).toBeGreaterThan(PIECE_BYTES / 8);
});

/** Changes a byte of every coded block, which is message type 12. Its plain blocks stay true. */
function polluteCodedBlocks() {
  const send = RTCDataChannel.prototype.send;
  window.polluted = 0;
  RTCDataChannel.prototype.send = function (data) {
    if (data[0] === 12) {
      data[data.length - 1] ^= 1;
      window.polluted++;
    }
    send.call(this, data);
  };
}

async function play(options) {
  const { createPlayer } = await import('layercast');
  window.layercast = createPlayer(document.querySelector('video'), options);
}

test('one liar among three senders of coded blocks is dropped alone, with no bad byte played and no stall @alone', async ({
  startOrigin,
  startServe,
  openViewer,
}) => {
  const origin = await startOrigin(await copiedStream({ seconds: 30 }));
  const { signaling } = await startServe({ origins: [origin.url] });
  async function join(coding, options) {
    const viewer = await openViewer(undefined, { keepAppended: true, ...options });
    await viewer.page.evaluate(play, { src: `${origin.url}/master.m3u8`, signaling, coding });
    return viewer;
  }
  const holdsAll = (viewer) => expect.poll(async () => (await viewer.measure()).bufferedSeconds).toBeGreaterThan(25);
  const honest = [];
  while (honest.length < 2) await holdsAll(honest[honest.push(await join('auto')) - 1]);
  const liar = await join('auto', { initScript: polluteCodedBlocks });
  await holdsAll(liar);

  const viewer = await join('on');
  await viewer.page.evaluate(() => document.querySelector('video').play());
  await expect.poll(async () => (await viewer.stats()).droppedPeers).toBe(1);
  await holdsAll(viewer);
  const { stalls, mediaError } = await viewer.played(4);
  expect([stalls, mediaError]).toEqual([[], undefined]);
  expect(await liar.page.evaluate('polluted')).toBeGreaterThan(0);
  expect(await viewer.stats()).toMatchObject({ droppedPeers: 1, peers: 2 });
  for (const { stats } of honest) expect(await stats()).toMatchObject({ droppedPeers: 0, peers: 3 });

  const files = new Set(origin.requests.map(({ path }) => path).filter((path) => /\.(m4s|mp4)$/.test(path)));
  const served = await Promise.all(
    [...files].map(async (path) => Buffer.from(await (await fetch(origin.url + path)).arrayBuffer())),
  );
  const segments = (await viewer.appended()).filter((bytes) => bytes.includes('moof'));
  expect(segments.length).toBeGreaterThan(20);
  expect(segments.filter((bytes) => !served.some((file) => file.includes(bytes)))).toHaveLength(0);
});
