import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../scripts/project.js';
import { startChild } from './support/child.ts';
import { expect, test } from './support/fixtures.ts';
import { ffmpegOutput } from './support/media.ts';
import { CLI } from './support/serve.ts';
import { play, startSitePlayer } from './support/stock-players.ts';

const MANIFESTS = ['manifest.mpd', 'master.m3u8'];
const CLIP = `-f lavfi -i testsrc2=160x90:r=30 -f lavfi -i sine -t 7 -c:v libx264 -force_key_frames 0,2,5 -sc_threshold 0
  -pix_fmt yuv420p -c:a aac clip.ts`;

async function clip() {
  return join(await ffmpegOutput(CLIP.split(/\s+/)), 'clip.ts');
}

async function stockViewers(openViewer, base, rate = 1) {
  return Promise.all(
    MANIFESTS.map(async (manifest) => {
      const viewer = await startSitePlayer(await openViewer(), { src: `${base}/${manifest}` });
      await play(viewer, rate);
      return viewer;
    }),
  );
}

const playerErrors = (viewer) => viewer.page.evaluate('playerErrors.filter(({ fatal }) => fatal !== false)');

test('stock dash.js plays only the base layer of a pack, and stock hls.js its ladder', async ({
  startOrigin,
  openViewer,
}) => {
  const origin = await startOrigin(join(ROOT, 'public/sample'));
  const [dash, hls] = await stockViewers(openViewer, origin.url, 3);
  expect(await dash.played(3)).toMatchObject({ width: 192, height: 108 });
  expect((await hls.played(3)).height).toBeGreaterThanOrEqual(216);
  const tracks = new Set(origin.requests.flatMap(({ path }) => /s\dt\d|audio(?=\/)/.exec(path) ?? []));
  expect([...tracks].toSorted()).toEqual(['audio', 's0t0']);
});

test('both stock players play a --copy pack to its end', async ({ startOrigin, openViewer }, info) => {
  const out = info.outputPath('stream');
  await startChild(process.execPath, [CLI, 'pack', '--copy', await clip(), out]).printed(/Packed/);
  for (const viewer of await stockViewers(openViewer, (await startOrigin(out)).url, 4)) {
    // Not `ended`: when dash.js sees the end before the browser does, it steps half a second back and pauses.
    const playedUntil = '(({ played }) => played.length && played.end(played.length - 1))(probe.video())';
    await expect.poll(() => viewer.page.evaluate(playedUntil), { intervals: [100] }).toBeCloseTo(7, 1);
    expect(await playerErrors(viewer)).toEqual([]);
  }
});

test("both stock players and the page play the server's live channel @slow", async ({ startServe, openViewer }) => {
  const server = await startServe();
  const stock = await stockViewers(openViewer, `${server.url}/live`);
  const page = await openViewer(server.pageFor('/live/manifest.mpd'));
  for (const viewer of [...stock, page]) expect((await viewer.played(2)).currentTime).toBeGreaterThan(50);
  for (const viewer of stock) expect(await playerErrors(viewer)).toEqual([]);
});

test('viewers play on when layercast live is killed and started again @slow', async ({
  startServe,
  openViewer,
  closeAfter,
}, info) => {
  const out = info.outputPath('stream');
  mkdirSync(out, { recursive: true });
  const args = [CLI, 'live', await clip(), out, '--loop', '--state', info.outputPath('state.json')];
  const first = closeAfter(startChild(process.execPath, args));
  const [server] = await Promise.all([startServe({ folder: out }), first.printed(/Live at/)]);
  const playlist = async () => (await fetch(`${server.url}/media/audio.m3u8`)).text();
  await expect.poll(playlist, { timeout: 20_000, intervals: [100] }).toContain('/3.m4s');
  const stock = await stockViewers(openViewer, `${server.url}/media`);
  const page = await openViewer(server.pageFor('/media/manifest.mpd'));
  await page.played(0.5);

  await first.close();
  const listedSeconds = async () =>
    [...(await playlist()).matchAll(/EXTINF:([\d.]+)/g)].reduce((total, [, seconds]) => total + Number(seconds), 0);
  const clockSeconds = async () => (Date.now() - Date.parse(/DATE-TIME:(.*)/.exec(await playlist())[1])) / 1000;
  await expect.poll(async () => (await clockSeconds()) - (await listedSeconds())).toBeGreaterThan(2);
  await closeAfter(startChild(process.execPath, args)).printed(/Live again/);
  const pastTheGap = await listedSeconds();
  for (const viewer of [...stock, page]) {
    await expect
      .poll(async () => (await viewer.measure()).currentTime, { timeout: 20_000 })
      .toBeGreaterThan(pastTheGap);
    expect((await viewer.measure()).mediaError).toBeUndefined();
  }
  for (const viewer of stock) expect(await playerErrors(viewer)).toEqual([]);
});
