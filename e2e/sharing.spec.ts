import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from './support/fixtures.ts';
import { packedStream } from './support/media.ts';

const SECONDS = 30;
const LADDER = ['--h264', '90'];
const THIN_UPLINK = readFileSync(new URL('support/thin-uplink.js', import.meta.url), 'utf8');

async function play({ src, signaling }) {
  const { createPlayer } = await import('layercast');
  const video = document.querySelector('video');
  video.autoplay = true;
  window.layercast = createPlayer(video, { src, signaling });
  window.notices = [];
  window.layercast.on('notice', ({ code }) => window.notices.push(code));
}

/** Writes a mark that no real piece has over the end of every block, which is message type 6. */
function corruptBlocks() {
  const send = RTCDataChannel.prototype.send;
  RTCDataChannel.prototype.send = function (data) {
    if (data[0] === 6) data.set(new TextEncoder().encode('CORRUPTED'), data.length - 9);
    send.call(this, data);
  };
}

/** Counts the marked blocks that this tab receives and sends. */
function watchForMark() {
  const marked = (data) => new TextDecoder().decode(new Uint8Array(data).slice(-9)) === 'CORRUPTED';
  const { send } = RTCDataChannel.prototype;
  const seen = new WeakSet();
  window.marked = { received: 0, sent: 0 };
  RTCDataChannel.prototype.send = function (data) {
    if (!seen.has(this)) this.addEventListener('message', (event) => (window.marked.received += marked(event.data)));
    seen.add(this);
    window.marked.sent += marked(data);
    send.call(this, data);
  };
}

// The first test to run also packs the stream.
test.setTimeout(150_000);

const it = test.extend({
  async swarm({ startOrigin, startServe, openViewer }, use) {
    const origin = await startOrigin(await packedStream({ seconds: SECONDS }, LADDER));
    const server = await startServe({ origins: [origin.url] });
    const options = { src: `${origin.url}/manifest.mpd`, signaling: server.signaling };
    const open = (viewerOptions) => openViewer(undefined, viewerOptions);
    const start = async (viewer) => (await viewer.page.evaluate(play, options), viewer);
    await use({
      origin,
      server,
      options,
      open,
      start,
      join: async (viewerOptions) => start(await open(viewerOptions)),
    });
  },
});

/** Runs the video fast, and waits until all of it has been fetched. */
async function holdsAll(viewer, playbackRate = 4) {
  await viewer.played(0.1);
  await viewer.page.evaluate((rate) => (document.querySelector('video').playbackRate = rate), playbackRate);
  const bufferedUntil = async () => {
    const { currentTime, bufferedSeconds } = await viewer.measure();
    return currentTime + bufferedSeconds;
  };
  await expect.poll(bufferedUntil, { timeout: 40_000, intervals: [100] }).toBeGreaterThan(SECONDS - 0.2);
}

async function pause(viewer) {
  await viewer.page.evaluate(() => document.querySelector('video').pause());
}

it('six viewers who start 1 s apart cost the origin at most 1.6 times what one does, with no stall @alone @slow', async ({
  swarm,
}) => {
  const alone = await swarm.join();
  await holdsAll(alone);
  await alone.close();
  const forOne = swarm.origin.bytes();

  const viewers = [];
  while (viewers.length < 6) viewers.push(await swarm.open());
  for (const viewer of viewers) await Promise.all([swarm.start(viewer), sleep(1000)]);
  for (const viewer of viewers) await holdsAll(viewer, 1);
  await viewers.at(-1).played(6);

  const copies = (swarm.origin.bytes() - forOne) / forOne;
  console.log(`Six viewers cost the origin ${copies.toFixed(2)} times what one does.`);
  expect(copies).toBeLessThanOrEqual(1.6);
  for (const viewer of viewers) expect(await viewer.measure()).toMatchObject({ stalls: [], height: 360 });
  expect(viewers.flatMap(({ errors }) => errors)).toEqual([]);
});

it('a viewer whose video has ended goes on serving, to Firefox, which serves Chromium in turn @alone', async ({
  swarm,
  openFirefox,
}) => {
  const first = await swarm.join();
  await holdsAll(first, 8);
  await first.played(SECONDS);
  const firefox = await openFirefox();
  await firefox.evaluate(play, swarm.options);
  const firefoxStats = () => firefox.evaluate('window.layercast.stats()');
  await expect.poll(async () => (await firefoxStats()).peerBytes, { timeout: 20_000 }).toBeGreaterThan(500_000);
  await expect.poll(async () => (await firefox.measure()).height, { timeout: 20_000 }).toBe(360);

  await first.close();
  const last = await swarm.join();
  await expect.poll(async () => (await last.stats()).peerBytes, { timeout: 20_000 }).toBeGreaterThan(250_000);
  expect(await firefoxStats()).toMatchObject({ droppedPeers: 0 });
});

it('plays without a stall when signaling is down from the start, or WebRTC is absent @alone', async ({ swarm }) => {
  const noWebRtc = await swarm.join({ initScript: () => delete window.RTCPeerConnection });
  await noWebRtc.played(0.1);
  await swarm.server.close();
  const noSignaling = await swarm.join();
  for (const [viewer, notice] of [
    [noWebRtc, 'no-webrtc'],
    [noSignaling, 'signaling-down'],
  ]) {
    expect(await viewer.played(5)).toMatchObject({ stalls: [], height: 360 });
    expect(await viewer.page.evaluate('notices')).toEqual([notice]);
  }
});

it('sharing goes on when signaling is killed, and playback when the supplier closes mid-piece @alone', async ({
  swarm,
}) => {
  const supplier = await swarm.join({ initScript: THIN_UPLINK });
  await holdsAll(supplier);
  await pause(supplier);
  const viewer = await swarm.join();
  const peerBytes = async () => (await viewer.stats()).peerBytes;
  await expect.poll(peerBytes, { intervals: [50] }).toBeGreaterThan(0);
  await swarm.server.close();
  const beforeKill = await peerBytes();
  await expect.poll(peerBytes, { intervals: [50] }).toBeGreaterThan(beforeKill + 100_000);
  expect(await viewer.stats()).toMatchObject({ signaling: 'down', peers: 1 });

  const { currentTime, bufferedSeconds } = await viewer.measure();
  await supplier.close();
  expect(currentTime + bufferedSeconds).toBeLessThan(SECONDS / 2);
  expect(await viewer.played(currentTime + bufferedSeconds + 3)).toMatchObject({ stalls: [], height: 360 });
});

it('a neighbour that corrupts blocks gets none of them decoded or forwarded, and is dropped @alone', async ({
  swarm,
}) => {
  const liar = await swarm.join({ initScript: corruptBlocks });
  await holdsAll(liar);
  await pause(liar);
  const honest = [];
  while (honest.length < 2) {
    const viewer = await swarm.join({ initScript: watchForMark, keepAppended: true });
    await expect.poll(async () => (await viewer.stats()).droppedPeers).toBe(1);
    honest.push(viewer);
    // The next viewer must meet the liar at pieces that no honest one has yet.
    await viewer.page.evaluate(() => window.layercast.setSharing(false));
  }
  for (const viewer of honest) await viewer.page.evaluate(() => window.layercast.setSharing(true));
  for (const viewer of honest) {
    const { stalls, mediaError } = await viewer.played(4);
    expect([stalls, mediaError]).toEqual([[], undefined]);
    const { received, sent } = await viewer.page.evaluate('marked');
    expect([received > 0, sent]).toEqual([true, 0]);
    expect(Buffer.concat(await viewer.appended()).includes('CORRUPTED')).toBe(false);
    await expect.poll(() => viewer.stats()).toMatchObject({ droppedPeers: 1, peers: 1 });
  }
});
