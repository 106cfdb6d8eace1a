// How createPlayer chooses among its pipelines, and moves between them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from './support/fixtures.ts';
import { packedStream } from './support/media.ts';
import { buffered } from './support/stock-players.ts';
import { formFolder, FORMS } from './support/stream-forms.ts';

const HLS = FORMS['HLS in MPEG-TS'];
const DASH = FORMS['DASH with a timeline'];
const LAYERED = { seconds: 8, height: 180 };

async function start(viewer, src) {
  await viewer.page.evaluate(async (src) => {
    const { createPlayer } = await import('layercast');
    const video = document.querySelector('video');
    video.autoplay = true;
    window.playerErrors = [];
    window.layercast = createPlayer(video, { src });
    window.layercast.on('error', ({ code, status, message }) => window.playerErrors.push({ code, status, message }));
  }, src);
  return viewer;
}

async function firstError(viewer) {
  await viewer.page.waitForFunction('playerErrors.length > 0', undefined, { polling: 50, timeout: 15_000 });
  return viewer.page.evaluate('playerErrors[0]');
}

function onlyManagedMediaSource() {
  window.ManagedMediaSource = MediaSource;
  delete window.MediaSource;
}

for (const [pipeline, form, other] of [
  ['hls', HLS, 'dash'],
  ['dash', DASH, 'hls'],
]) {
  test(`${pipeline} is chosen by content, loaded alone, and plays with only ManagedMediaSource`, async ({
    startOrigin,
    openViewer,
  }) => {
    const folder = await formFolder(form);
    const origin = await startOrigin(folder);
    const text = readFileSync(join(folder, form.entry), 'utf8').replaceAll('\n', '\r\n');
    origin.inject({ match: /watch\.php/, body: Buffer.from(`\ufeff${text}`, 'utf16le') });
    const viewer = await openViewer(undefined, { initScript: onlyManagedMediaSource });
    const urls = [];
    viewer.page.on('request', (request) => urls.push(request.url()));
    await start(viewer, `${origin.url}/watch.php`);
    await viewer.played(0.3);

    await expect.poll(() => viewer.stats()).toMatchObject({ pipeline, layer: { width: 256, height: 144 } });
    expect(urls.filter((url) => url.includes(`${pipeline}-pipeline`))).toHaveLength(1);
    expect(urls.filter((url) => url.includes(`${other}-pipeline`))).toEqual([]);
    expect(origin.requests.filter(({ path }) => path === '/watch.php')).toHaveLength(1);
    await viewer.page.evaluate('layercast.destroy()');
    expect(await viewer.page.evaluate('probe.video().readyState')).toBe(0);
    expect(viewer.errors).toEqual([]);
  });
}

test("a live DASH stream that names no clock does not reach dash.js's time server", async ({
  startOrigin,
  openViewer,
}) => {
  const folder = await formFolder(DASH);
  const origin = await startOrigin(folder);
  const live = `type="dynamic" availabilityStartTime="${new Date(Date.now() - 20_000).toISOString()}" minimumUpdatePeriod="PT9S"`;
  const mpd = readFileSync(join(folder, DASH.entry), 'utf8').replace(/mediaPresentationDuration="[^"]*"/, '');
  origin.inject({ match: /v\.mpd/, body: mpd.replace('type="static"', live) });
  const viewer = await openViewer();
  const hosts = new Set();
  viewer.page.on('request', (request) => hosts.add(new URL(request.url().replace('blob:', '')).hostname));
  await start(viewer, `${origin.url}/v.mpd`);
  await viewer.played(0.3);

  expect([...hosts]).toEqual(['127.0.0.1']);
  expect((await viewer.stats()).liveDistanceSeconds).toBeCloseTo(14.5, -0.6);
  expect(await viewer.page.evaluate('playerErrors')).toEqual([]);
});

test('errors from hls.js and dash.js carry our codes, and no token', async ({ startOrigin, openViewer }) => {
  const origin = await startOrigin(await formFolder(HLS));
  origin.inject({ match: /master/, body: '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\ngone.m3u8?token=secret\n' });
  origin.inject({ match: /odd\.m3u8/, body: '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1,CODECS="dvh1.05.06"\nv.m3u8\n' });
  origin.inject({ match: /empty\.mpd/, body: '<MPD type="static"></MPD>' });
  const viewer = await openViewer();
  const errorOf = async (entry) => {
    const error = await firstError(await start(viewer, `${origin.url}/${entry}`));
    await viewer.page.evaluate('layercast.destroy()');
    return error;
  };

  expect(await errorOf('master.m3u8')).toEqual({
    code: 'origin-status',
    status: 404,
    message: expect.stringContaining('/gone.m3u8. The file was not found'),
  });
  expect(await errorOf('odd.m3u8')).toMatchObject({ code: 'unsupported' });
  expect(await errorOf('empty.mpd')).toMatchObject({ code: 'broken-manifest' });
});

test('without VP9 a layered stream plays its H.264 ladder', async ({ startOrigin, openViewer }) => {
  const origin = await startOrigin(await packedStream(LAYERED));
  const initScript = () => {
    const { isTypeSupported } = MediaSource;
    MediaSource.isTypeSupported = (type) => !type.includes('vp09') && isTypeSupported(type);
  };
  const viewer = await start(await openViewer(undefined, { initScript }), `${origin.url}/manifest.mpd`);
  await viewer.played(0.3);

  expect(await viewer.stats()).toMatchObject({ pipeline: 'hls' });
  expect(await viewer.page.evaluate('playerErrors')).toEqual([]);
});

test('when VP9 fails to decode, the H.264 ladder goes on from the same position', async ({
  startOrigin,
  openViewer,
}) => {
  const folder = await packedStream(LAYERED);
  const origin = await startOrigin(folder);
  const piece = readFileSync(join(folder, 's0t0/4.m4s'));
  origin.inject({ match: /s0t0\/4\.m4s/, body: piece.fill(0xa5, piece.indexOf('mdat') + 12) });
  const viewer = await start(await openViewer(), `${origin.url}/manifest.mpd`);
  await buffered(viewer, 5);
  await viewer.page.evaluate(
    'Object.assign(probe.video(), { autoplay: false, currentTime: 4.5, playbackRate: 2 }).play()',
  );

  expect(await viewer.played(4)).toMatchObject({ ended: true });
  expect(await viewer.stats()).toMatchObject({ pipeline: 'hls' });
  expect(origin.bytes(/h264.*\/[12]\.m4s/)).toBe(0);
  expect(await viewer.page.evaluate('[probe.video().playbackRate, playerErrors]')).toEqual([2, []]);
});

test('without MediaSource the browser plays the HLS ladder by itself', async ({ startOrigin, openViewer }) => {
  const origin = await startOrigin(await packedStream(LAYERED));
  const viewer = await openViewer(undefined, { initScript: 'delete window.MediaSource' });
  const native = await viewer.page.evaluate('document.querySelector("video").canPlayType("application/x-mpegurl")');
  test.skip(!native, 'This Chromium has no HLS of its own.');
  await start(viewer, `${origin.url}/manifest.mpd`);
  await viewer.played(0.3);

  expect(await viewer.stats()).toMatchObject({ pipeline: 'native', peers: 0, layer: { bitsPerSecond: 0 } });
});
