// The choice of rendition in hls.js and dash.js: by the overlays' figures, by the link, and by hand.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { WebSocket } from 'ws';
import { shortHash } from '../src/protocol/piece-id.ts';
import { expect, test } from './support/audience.ts';
import { byNotary, play } from './support/stock-players.ts';
import { formFolder } from './support/stream-forms.ts';

const HEIGHTS = [72, 108, 144];
const LADDER =
  `-i CLIP -filter_complex [0:v]noise=alls=30:allf=t,split=3[a][b][c];[a]scale=128:72[l];[b]scale=192:108[m]
  -map [l] -map [m] -map [c] -c:v libx264 -preset ultrafast -g 30 -sc_threshold 0
  -b:v:0 100k -maxrate:v:0 100k -bufsize:v:0 100k -b:v:1 400k -maxrate:v:1 400k -bufsize:v:1 400k
  -b:v:2 2400k -maxrate:v:2 2400k -bufsize:v:2 2400k
  -f dash -seg_duration 2 -adaptation_sets id=0,streams=v -hls_playlist 1 v.mpd`.replace(/\s+/g, ' ');

const LIBRARIES = {
  'hls.js': {
    entry: 'master.m3u8',
    shortBuffer: { maxBufferLength: 6, maxMaxBufferLength: 6 },
    topOverlay: (folder) =>
      `main/${[...readFileSync(join(folder, 'master.m3u8'), 'utf8').matchAll(/:BANDWIDTH=(\d+)/g)][2][1]}`,
    limits: '[player.maxAutoLevel, player.autoLevelCapping]',
    names: ['72p', '108p', '144p'],
  },
  'dash.js': {
    entry: 'v.mpd',
    shortBuffer: {
      streaming: {
        buffer: { bufferTimeDefault: 6, bufferTimeAtTopQuality: 6 },
        // dash.js takes an answer as fast as loopback's for a cached one, and would measure nothing.
        cacheLoadThresholds: { video: 0 },
      },
    },
    topOverlay: () => '2',
    limits: '(({ abr, buffer }) => [abr.maxBitrate, buffer.fastSwitchEnabled])(player.getSettings().streaming)',
    names: ['0', '1', '2'],
  },
};

/** Viewers who are in an overlay, can upload nothing and take no links. Returns what makes them leave. */
async function starve(signaling, url, overlay) {
  const sockets = Array.from({ length: 8 }, () => new WebSocket(signaling));
  const joining = sockets.map(async (socket) => {
    const send = (message) => socket.send(JSON.stringify(message));
    await once(socket, 'open');
    send({ type: 'join', version: 1, secret: crypto.randomUUID(), url });
    send({ type: 'report', profile: { qualityClass: 3, quality: 3, overlay }, uploadCopies: 0, peerCopies: 0 });
    await once(socket, 'message');
    socket.on('message', (text) => {
      const { from, data } = JSON.parse(String(text));
      if (data?.offer) send({ type: 'relay', to: from, data: { attempt: data.attempt, refused: true } });
    });
  });
  await Promise.all(joining);
  return () => sockets.forEach((socket) => socket.close());
}

/** The segments that viewers have asked the origin for, in order. */
function segments({ requests }) {
  return requests.flatMap((request) => {
    const [, rank, number] = /chunk-stream(\d)-(\d+)/.exec(request.path) ?? [];
    return rank && !byNotary(request) ? { rank: Number(rank), number: Number(number) } : [];
  });
}

const shows = ({ page }, rank) =>
  page.waitForFunction(`probe.video().videoHeight === ${HEIGHTS[rank]}`, undefined, { polling: 50, timeout: 15_000 });

async function createPlayer(options) {
  const layercast = await import('layercast');
  window.layercast = layercast.createPlayer(document.querySelector('video'), options);
}

// Made once, and not by both libraries at the same time.
test.beforeAll(() => formFolder({ entry: 'v.mpd', runs: [LADDER] }));

/** Side by side, since most of the time goes in waiting. */
function withEachLibrary(run) {
  return Promise.all(Object.entries(LIBRARIES).map(([name, library]) => test.step(name, () => run(library))));
}

test('a player that opts in keeps out of a starved overlay until it recovers, and no other does @slow', async ({
  stage,
}) => {
  await withEachLibrary(async ({ entry, shortBuffer, topOverlay, limits }) => {
    const { folder, origin, server, src, join: open } = await stage({ entry, runs: [LADDER] });
    const leave = await starve(server.signaling, src, shortHash(topOverlay(folder)));
    const ranks = () => segments(origin).map(({ rank }) => rank);
    const own = await open({ config: shortBuffer });
    await play(own, 2);
    await expect.poll(ranks, { intervals: [50] }).toContain(2);
    const ownLimits = await own.page.evaluate(limits);
    await own.close();
    origin.requests.length = 0;

    const viewer = await open({ config: shortBuffer, attach: { signaling: server.signaling, policy: 'overlay' } });
    await play(viewer, 2);
    await viewer.played(4);
    expect(Math.max(...ranks())).toBe(1);
    leave();
    await shows(viewer, 2);

    const numbers = segments(origin).map(({ number }) => number);
    expect(numbers).toEqual([...new Set(numbers)]);
    // At double speed a busy machine may starve the decoder, which shows as a stall with a full buffer.
    expect((await viewer.measure()).stalls.filter(({ bufferedSeconds }) => bufferedSeconds < 1)).toEqual([]);
    await viewer.page.evaluate('layercast.destroy()');
    expect(await viewer.page.evaluate(limits)).toEqual(ownLimits);
    expect([...viewer.errors, ...(await viewer.page.evaluate('playerErrors'))]).toEqual([]);
  });
});

test('a lone viewer gets what its link carries, and then whatever it picks by hand', async ({ stage, openViewer }) => {
  await withEachLibrary(async ({ entry, names }) => {
    const { origin, server, src } = await stage({ entry, runs: [LADDER] });
    const lift = origin.inject({ match: /chunk/, bitsPerSecond: 1_500_000 });
    const viewer = await openViewer();
    const choose = (quality) => viewer.page.evaluate(`layercast.setAdaptation({ quality: '${quality}' })`);
    await viewer.page.evaluate(createPlayer, { src, signaling: server.signaling, policy: 'overlay-modified' });
    await expect.poll(() => segments(origin).length, { intervals: [50] }).toBeGreaterThan(4);
    const ranks = segments(origin).map(({ rank }) => rank);
    expect(ranks.slice(2, 5)).toEqual([1, 1, 1]);
    expect(ranks).not.toContain(2);
    expect(await viewer.page.evaluate('layercast.qualities().map(({ name }) => name)')).toEqual(names);

    lift();
    await play(viewer, 2);
    await choose(names[0]);
    await viewer.played(2.5);
    await shows(viewer, 0);
    await choose(names[2]);
    await shows(viewer, 2);
    await expect.poll(async () => (await viewer.stats()).layer.name).toBe(names[2]);
    await viewer.close();

    origin.requests.length = 0;
    await (await openViewer()).page.evaluate(createPlayer, { src, quality: names[0] });
    await expect.poll(() => segments(origin).length, { intervals: [50] }).toBeGreaterThan(4);
    expect(new Set(segments(origin).map(({ rank }) => rank))).toEqual(new Set([0]));
  });
});
