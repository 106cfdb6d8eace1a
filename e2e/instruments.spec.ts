// Other tests rest on these instruments saying "no stall" and "so many bytes", so here they must see both.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from './support/fixtures.ts';
import { ffmpegOutput, generatedClip } from './support/media.ts';

async function playWithStockHls(src) {
  const { default: Hls } = await import('hls.js');
  const hls = new Hls();
  const video = document.querySelector('video');
  hls.attachMedia(video);
  hls.loadSource(src);
  await video.play();
}

test('the probe sees the stall that a late piece causes, and the origin counts each byte', async ({
  startOrigin,
  openViewer,
}) => {
  const clip = await generatedClip({ seconds: 3, height: 180 });
  const folder = await ffmpegOutput([
    '-i',
    clip,
    '-c',
    'copy',
    '-hls_time',
    '2',
    '-hls_playlist_type',
    'vod',
    'v.m3u8',
  ]);
  const origin = await startOrigin(folder);
  origin.inject({ match: /v1\.ts/, delayMs: 3500 });
  const viewer = await openViewer(undefined, { keepAppended: true });
  await viewer.page.evaluate(playWithStockHls, `${origin.url}/v.m3u8`);

  const { stalls, firstFrameMs, appendedBytes } = await viewer.played(2.5);
  expect(stalls).toHaveLength(1);
  expect(stalls[0].atSeconds).toBeCloseTo(2, 0);
  expect(firstFrameMs).toBeLessThan(stalls[0].sinceMs);
  expect(Buffer.concat(await viewer.appended()).length).toBe(appendedBytes);
  expect(origin.bytes()).toBe(readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0));
});
