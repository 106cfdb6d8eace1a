import { join } from 'node:path';
import { asLive } from '../src/format/testing/layered-mpd.ts';
import { startChild } from './support/child.ts';
import { expect, test } from './support/fixtures.ts';
import { playing, SAMPLE, SAMPLE_MPD } from './support/layered.ts';
import { generatedClip } from './support/media.ts';
import { CLI } from './support/serve.ts';

/** What a delay of 4 s means with 2 s segments. */
const HELD_SECONDS = 5.3;

/** Serves the sample as a live stream that has been on for `ageSeconds`. `restart` begins another at its address. */
function broadcast(origin, ageSeconds) {
  const channel = {
    startedAtMs: Date.now() - ageSeconds * 1000,
    restart: (age) => (channel.startedAtMs = Date.now() - age * 1000),
    edgeSeconds: () => (Date.now() - channel.startedAtMs) / 1000,
  };
  origin.inject({
    match: /time\.txt/,
    get body() {
      return new Date().toISOString();
    },
  });
  origin.inject({
    match: /mpd/,
    get body() {
      const newest = Math.floor(channel.edgeSeconds() / 2);
      const { startedAtMs } = channel;
      return asLive(SAMPLE_MPD, { startedAtMs, publishedAtMs: startedAtMs + newest * 2000, newest, windowSeconds: 20 });
    },
  });
  return channel;
}

test('holds the delay with a clock that is minutes off, and returns to it after a pause, a seek and a restart', async ({
  startOrigin,
  openViewer,
}) => {
  const origin = await startOrigin(SAMPLE);
  const { page, played, measure, errors } = await openViewer();
  await page.clock.setSystemTime(Date.now() + 7 * 60_000);
  const channel = broadcast(origin, 25);
  const distance = async () => {
    const seconds = await page.evaluate<number>('video.seeking || video.paused ? NaN : video.currentTime');
    return channel.edgeSeconds() - seconds;
  };
  const expectDistance = (seconds) => expect.poll(distance, { intervals: [100] }).toBeCloseTo(seconds, 0);

  await page.evaluate(playing({ src: `${origin.url}/manifest.mpd`, liveDelaySeconds: 4 }));
  await played(4);
  await expectDistance(HELD_SECONDS);
  expect(await page.evaluate('layercast.stats().liveDistanceSeconds')).toBeCloseTo(HELD_SECONDS, 0);

  await page.evaluate('video.pause()');
  await page.waitForFunction('layercast.stats().liveDistanceSeconds > 7.8');
  await page.evaluate('video.play()');
  await expectDistance(HELD_SECONDS);

  // The player may look at the playhead before the element has announced the seek.
  await page.evaluate(`video.currentTime = video.seekable.start(0) + 2; video.dispatchEvent(new Event('timeupdate'))`);
  await played((await measure()).playedSeconds + 1);
  expect(await distance()).toBeGreaterThan(13);
  await page.evaluate('video.currentTime = 1e6');
  await expectDistance(HELD_SECONDS);
  expect([(await measure()).stalls, errors]).toEqual([[], []]);

  channel.restart(7);
  await expectDistance(HELD_SECONDS);
  await played((await measure()).playedSeconds + 0.5);
  expect(await page.evaluate('seen.errors')).toEqual([]);
});

test('is as near to a real channel as plain hls.js, with no stall, and carries on after the packager restarts @alone', async ({
  startOrigin,
  openViewer,
  closeAfter,
}, info) => {
  const folder = info.outputPath('channel');
  const clip = await generatedClip({ seconds: 8, height: 180 });
  const startPackager = async () => {
    const args = [CLI, 'live', clip, folder, '--loop', '--state', join(info.outputDir, 'state.json')];
    const packager = closeAfter(startChild(process.execPath, args));
    await packager.printed(/Live (again )?at/);
    return packager;
  };
  const [packager, origin, ours, plain] = await Promise.all([
    startPackager(),
    startOrigin(folder),
    openViewer(),
    openViewer(),
  ]);
  await ours.page.evaluate(playing({ src: `${origin.url}/manifest.mpd`, liveDelaySeconds: 4 }));
  await ours.played(0.1);
  await plain.page.evaluate(`import('hls.js').then(({ default: Hls }) => {
    window.hls = new Hls({ liveSyncDuration: 4 });
    window.video = Object.assign(document.querySelector('video'), { autoplay: true });
    hls.attachMedia(video);
  })`);
  // Where hls.js sits depends on how old the newest segment is when it joins. Half a segment is the average.
  await ours.page.waitForFunction(
    'Math.abs(((video.currentTime + layercast.stats().liveDistanceSeconds) % 2) - 1.1) < 0.1',
  );
  await plain.page.evaluate(`hls.loadSource('${origin.url}/master.m3u8')`);
  expect((await ours.played(7)).stalls).toEqual([]);
  // Both count from the stream's first segment, since the window is still filling.
  const behind = ({ page }) => page.evaluate('Date.now() / 1000 - video.currentTime');
  const furtherSeconds = async () => (await behind(ours)) - (await behind(plain));
  await expect.poll(furtherSeconds).toBeLessThan(0.5);

  await plain.close();
  await packager.close();
  await ours.page.waitForFunction('video.readyState < 3');
  await startPackager();
  await ours.played((await ours.measure()).playedSeconds + 1);
  expect(await ours.page.evaluate('seen.errors')).toEqual([]);
});
