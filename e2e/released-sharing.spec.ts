// The released player and today's share in both directions, through the server of either.
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { requireProgram } from '../scripts/programs.js';
import { ROOT } from '../scripts/project.js';
import { startChild } from './support/child.ts';
import { expect, test } from './support/fixtures.ts';
import { ffmpegOutput, generatedClip, packedStream } from './support/media.ts';
import { buildIn, releasedFolder, releaseMissing } from './support/released.ts';
import { appendedDigests, buffered, peerShare, play } from './support/stock-players.ts';

const CLIP = { seconds: 24, height: 144 };
const HLS = '-c copy -f hls -hls_time 2 -hls_segment_type fmp4 -master_pl_name master.m3u8';
const [BLOCK, FLOW_GRANT] = [6, 8];
const OTHER = { released: 'current', current: 'released' };

const muxed = async (words) => ffmpegOutput(['-i', await generatedClip(CLIP), ...words.split(' ')]);
const hls = () => muxed(`${HLS} -hls_playlist_type vod v.m3u8`);

const STREAMS = {
  'a packaged stream': { folder: () => packedStream(CLIP), entry: 'manifest.mpd', options: { quality: 's0t2' } },
  'notarized HLS': { folder: hls, entry: 'master.m3u8' },
  'notarized HLS with a token for each viewer': { folder: hls, entry: 'master.m3u8', hasTokens: true },
  'notarized DASH': { folder: () => muxed('-c copy -f dash -seg_duration 2 v.mpd'), entry: 'v.mpd' },
};

const builds = { current: buildIn(ROOT) };
const missing = releaseMissing();
test.skip(Boolean(missing), missing);
test.beforeAll(async () => {
  test.setTimeout(300_000);
  builds.released = buildIn(await releasedFolder());
});

async function start(viewer, build, options) {
  await viewer.page.evaluate(`import('${builds[build].library}').then(({ createPlayer }) => {
    window.layercast = createPlayer(document.querySelector('video'), ${JSON.stringify(options)});
  })`);
  return viewer;
}

/** Has the origin put a viewer's token on each URL in that viewer's playlists. */
function handOutToken(origin, folder, token) {
  for (const name of ['master.m3u8', 'v.m3u8']) {
    const body = readFileSync(join(folder, name), 'utf8').replaceAll(/\.(m3u8|m4s|mp4)/g, `$&?token=${token}`);
    origin.inject({ match: ({ path, query }) => path === `/${name}` && query === `?token=${token}`, body });
  }
}

for (const [name, stream] of Object.entries(STREAMS)) {
  for (const server of ['released', 'current']) {
    for (const [giver, taker] of Object.entries(OTHER)) {
      test(`the ${giver} player gives ${name} to the ${taker} one, through the ${server} server @slow`, async ({
        startOrigin,
        startServe,
        openViewer,
      }) => {
        const folder = await stream.folder();
        const origin = await startOrigin(folder);
        const { signaling } = await startServe({ cli: builds[server].cli, origins: [origin.url] });
        const viewers = [];
        for (const build of [giver, taker]) {
          if (stream.hasTokens) handOutToken(origin, folder, build);
          const src = `${origin.url}/${stream.entry}${stream.hasTokens ? `?token=${build}` : ''}`;
          const viewer = await openViewer(undefined, { keepAppended: true });
          await start(viewer, build, { src, signaling, ...stream.options });
          // Paused, it can wait for its link on a busy machine. The layered player takes the last segment only in play.
          await buffered(viewer, CLIP.seconds - 4);
          await play(viewer);
          await buffered(viewer, CLIP.seconds - 0.2);
          await expect.poll(() => viewer.stats()).toMatchObject({ signaling: 'connected' });
          viewers.push(viewer);
        }

        expect(await peerShare(viewers[1])).toBeGreaterThan(0.5);
        // The giver was alone, so it had every byte from the origin.
        await expect.poll(() => appendedDigests(viewers[1])).toEqual(await appendedDigests(viewers[0]));
        for (const viewer of viewers) expect(await viewer.stats()).toMatchObject({ peers: 1, droppedPeers: 0 });
        expect(viewers.flatMap(({ errors }) => errors)).toEqual([]);
      });
    }
  }
}

/** Notes whether this viewer has granted a flow, and counts the blocks that it has sent since. */
const WATCH_FLOWS = `{
  const { send } = RTCDataChannel.prototype;
  window.flow = { granted: false, blocks: 0 };
  RTCDataChannel.prototype.send = function (data) {
    // After the type and the track comes the length of the stripes, which is 0 in a refusal.
    if (data[0] === ${FLOW_GRANT} && data[5] > 0) flow.granted = true;
    if (data[0] === ${BLOCK} && flow.granted) flow.blocks++;
    send.call(this, data);
  };
}`;

for (const [giver, taker] of Object.entries(OTHER)) {
  test(`the ${giver} player gives live HLS to the ${taker} one by flows, through the ${taker} server @slow @alone`, async ({
    closeAfter,
    startOrigin,
    startServe,
    openViewer,
  }, { outputDir: cwd }) => {
    mkdirSync(cwd, { recursive: true });
    const input = ['-v', 'error', '-re', '-stream_loop', '-1', '-i', await generatedClip(CLIP)];
    const output = `${HLS} -hls_list_size 0 -hls_flags temp_file v.m3u8`.split(' ');
    const ffmpeg = closeAfter(startChild(requireProgram('ffmpeg'), [...input, ...output], { cwd }));
    const origin = await startOrigin(cwd);
    const { signaling } = await startServe({ cli: builds[taker].cli, origins: [origin.url] });
    const options = { src: `${origin.url}/master.m3u8`, signaling, liveDelaySeconds: 6 };
    const open = () => openViewer(undefined, { keepAppended: true, initScript: WATCH_FLOWS });
    const viewers = [await open(), await open()];
    const segments = () => readdirSync(cwd).filter((name) => name.endsWith('.m4s'));
    await Promise.race([
      expect.poll(() => segments().length, { intervals: [100] }).toBeGreaterThan(2),
      ffmpeg.failure(),
    ]);

    await start(viewers[0], giver, options);
    // A viewer that uploads nothing leaves the origin to the other, which fixes the direction.
    await start(viewers[1], taker, { ...options, maxUploadBitsPerSecond: 0 });
    for (const viewer of viewers) await play(viewer);
    await expect.poll(() => viewers[0].page.evaluate('flow.blocks'), { timeout: 40_000 }).toBeGreaterThan(8);
    await expect.poll(() => peerShare(viewers[1]), { timeout: 30_000 }).toBeGreaterThan(0.5);

    const appended = (await viewers[1].appended()).filter((bytes) => bytes.includes('mdat'));
    const files = segments().map((name) => readFileSync(join(cwd, name)));
    expect(appended.length).toBeGreaterThan(3);
    expect(appended.filter((bytes) => !files.some((file) => file.includes(bytes)))).toHaveLength(0);
    for (const viewer of viewers) expect(await viewer.stats()).toMatchObject({ peers: 1, droppedPeers: 0 });
    expect(viewers.flatMap(({ errors }) => errors)).toEqual([]);
  });
}
