import { expect, test } from './support/fixtures.ts';
import { playing, SAMPLE, sample, SAMPLE_MPD, TOP } from './support/layered.ts';

const { segmentSeconds, durationSeconds, layers } = sample;
const layer = (name) => layers.find((candidate) => candidate.name === name);

/** Down and up in size, in frame rate, and in both at once. */
const TOUR = [TOP.name, 's1t1', 's0t0', 's2t0', 's0t2', TOP.name];
/** Beyond the first buffer, whose transfer tells the player how fast the link is. */
const TOUR_START = 18;

/** Withholds every piece that a segment's layer does not need, so that the player has to take the tour. */
async function expectTour(origin, evaluate, measure) {
  const withheld = ({ path }) => {
    const [, track, position] = /(s\dt\d)\/(\d+)/.exec(path) ?? [];
    return layer(TOUR[position - TOUR_START])?.needs.includes(track) === false;
  };
  origin.inject({ match: withheld, status: 404 });
  const until = (condition) => expect.poll(() => evaluate(condition), { timeout: 30_000, intervals: [100] }).toBe(true);
  const startSeconds = (TOUR_START - 1) * segmentSeconds;

  await evaluate(playing({ src: `${origin.url}/manifest.mpd` }));
  await until('layercast.stats().bufferSeconds > 18');
  await evaluate(`video.pause(); video.currentTime = ${startSeconds - 2 * segmentSeconds}`);
  await until('layercast.stats().bufferSeconds > 18');
  await evaluate(`video.currentTime = ${startSeconds + 0.5}; video.playbackRate = 1.5; video.play()`);
  await until(`video.currentTime > ${startSeconds + (TOUR.length - 0.5) * segmentSeconds}`);
  const seen = await evaluate('seen');
  expect(seen.layers.slice(-TOUR.length)).toEqual(TOUR);
  expect(seen.pictures.slice(-TOUR.length)).toEqual(TOUR.map((name) => layer(name).height));
  expect(new Set(seen.boxes)).toEqual(new Set([`${TOP.width}x${TOP.height}`]));
  expect(await measure()).toMatchObject({ stalls: [], width: TOP.width, height: TOP.height });
}

test('Chromium switches layers in every dimension with no gap, in an element that keeps its size @alone', async ({
  startOrigin,
  openViewer,
}) => {
  const origin = await startOrigin(SAMPLE);
  const viewer = await openViewer(undefined, { undrawn: false });
  await expectTour(origin, (script) => viewer.page.evaluate(script), viewer.measure);
  expect(await viewer.stats()).toMatchObject({ pipeline: 'layered', stalls: 0, layer: { name: TOP.name } });
});

test('Firefox switches likewise, and shows the top layer of each segment @alone', async ({
  startOrigin,
  openFirefox,
}) => {
  const origin = await startOrigin(SAMPLE);
  const firefox = await openFirefox();
  await expectTour(origin, firefox.evaluate, firefox.measure);
});

test('seeks, pauses, plays to the end and plays again', async ({ startOrigin, openViewer }) => {
  const origin = await startOrigin(SAMPLE);
  const { page, played, measure, errors } = await openViewer();
  await page.evaluate(playing({ src: `${origin.url}/manifest.mpd` }));
  await played(0.2);

  await page.evaluate('video.pause(); for (const seconds of [50, 25, 33.3]) video.currentTime = seconds');
  await page.waitForFunction('!video.seeking && video.readyState > 2');
  expect(await measure()).toMatchObject({ currentTime: expect.closeTo(33.3), stalls: [] });

  await page.evaluate('video.currentTime = video.duration - 1; video.play()');
  await page.waitForFunction('video.ended');
  expect((await measure()).currentTime).toBeCloseTo(durationSeconds, 0);

  await page.evaluate('video.play()');
  await page.waitForFunction('video.currentTime > 0.3 && video.currentTime < 5');
  await page.evaluate('video.currentTime = video.duration');
  await page.waitForFunction('video.ended');
  expect([(await measure()).stalls, await page.evaluate('seen.errors'), errors]).toEqual([[], [], []]);
});

test('a viewer who leaves early has cost no more than the buffer, and frees the element', async ({
  startOrigin,
  openViewer,
}) => {
  const origin = await startOrigin(SAMPLE);
  const { page, played, errors } = await openViewer();
  await page.evaluate(playing({ src: `${origin.url}/manifest.mpd` }, 4));
  await played(10);
  const leftAtSeconds = await page.evaluate<number>('{ const left = video.currentTime; layercast.destroy(); left }');

  const pieces = origin.requests.map(({ path }) => path).filter((path) => path.endsWith('.m4s'));
  const furthest = Math.max(...pieces.map((path) => Number(/(\d+)\.m4s/.exec(path)[1])));
  expect((furthest - 1) * segmentSeconds).toBeLessThanOrEqual(leftAtSeconds + 20);
  expect(new Set(pieces).size).toBe(pieces.length);
  expect(await page.evaluate('[video.src, video.style.cssText, video.readyState]')).toEqual(['', '', 0]);
  expect(errors).toEqual([]);
});

test('plays through a ManagedMediaSource with room for three segments, from a UTF-16 manifest with no audio', async ({
  startOrigin,
  openViewer,
}) => {
  const origin = await startOrigin(SAMPLE);
  const silent = SAMPLE_MPD.replace(/<AdaptationSet[^>]*"audio"[^]*?<\/AdaptationSet>/, '').replaceAll('\n', '\r\n');
  origin.inject({ match: /mpd/, body: Buffer.from(`\ufeff${silent}`, 'utf16le') });
  const initScript = `{
    window.ManagedMediaSource = MediaSource;
    delete window.MediaSource;
    window.refusals = 0;
    const { appendBuffer } = SourceBuffer.prototype;
    SourceBuffer.prototype.appendBuffer = function (data) {
      const { buffered } = this;
      const seconds = buffered.length && buffered.end(buffered.length - 1) - buffered.start(0);
      if (seconds > ${2.5 * segmentSeconds} && ++refusals) throw new DOMException('Full.', 'QuotaExceededError');
      appendBuffer.call(this, data);
    };
  }`;
  const { page, played } = await openViewer(undefined, { initScript });
  await page.evaluate(playing({ src: `${origin.url}/manifest.mpd` }, 3));
  expect((await played(10)).stalls).toEqual([]);
  expect(await page.evaluate('[refusals > 0, video.disableRemotePlayback, seen.errors]')).toEqual([true, true, []]);
  expect(origin.bytes(/audio/)).toBe(0);
});
