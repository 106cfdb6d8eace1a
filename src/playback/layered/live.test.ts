import { expect, test } from 'vitest';
import { OriginError } from '../../ports/origin.ts';
import { readLayeredMpd } from '../../format/read-mpd.ts';
import { asLive, layeredMpd, MPD_URL } from '../../format/testing/layered-mpd.ts';
import { VirtualClock } from '../../simulator/ports/virtual-clock.ts';
import { LiveChannel } from './live/live-channel.ts';
import { VirtualViewer } from './testing/virtual-viewer.ts';

const STARTED_AT_MS = 1.8e12;

/** A viewer who joins a channel that has been on for `ageSeconds`. */
async function join({ ageSeconds = 300.7, liveDelaySeconds = 4, staleMs = [], speed = 1 } = {}) {
  const clock = new VirtualClock();
  const packager = { startedAtMs: STARTED_AT_MS, stoppedAtSeconds: Infinity, ended: false, replacements: [], polls: 0 };
  const edge = () => ageSeconds + (speed * clock.nowMs()) / 1000;
  const written = () => Math.min(edge(), packager.stoppedAtSeconds);
  const read = () => {
    const newest = Math.floor(written() / 2);
    const publishedAtMs = STARTED_AT_MS + (newest * 2000) / speed;
    return readLayeredMpd(asLive(layeredMpd(), { ...packager, newest, publishedAtMs }), MPD_URL);
  };
  const manifest = read();
  const live = new LiveChannel(manifest, manifest.live, {
    clock,
    loadManifest: async () => (packager.polls++, read()),
    loadTimeMs: async () => STARTED_AT_MS + (written() * 1000) / speed - (staleMs.shift() ?? 20),
    onChange: () => viewer.scheduler.update(),
    onReplaced: (next) => packager.replacements.push(next),
    onError: (error) => viewer.errors.push(error),
  });
  await live.start();
  const viewer = new VirtualViewer({ clock, manifest, live, liveDelaySeconds });
  return { viewer, packager, edge, distance: () => edge() - viewer.seconds };
}

const near = (seconds) => expect.toSatisfy((value) => Math.abs(value - seconds) < 0.3);

test.each([
  [4, 5.3],
  [10, 11.3],
  [0.5, 3],
  [500, 58],
])('asked for a delay of %d s, holds %d s with no stall', async (liveDelaySeconds, held) => {
  const { viewer, distance } = await join({ liveDelaySeconds });
  await viewer.run(60);
  expect([distance(), viewer.scheduler.liveHold.distanceSeconds]).toEqual([near(held), near(held)]);
  expect([viewer.stalls, viewer.element.rate(), viewer.shown.at(-1)]).toEqual([0, 1, 's2t2']);
});

test('asks for each piece as it comes out, once, with its greatest age', async () => {
  const { viewer, packager } = await join();
  await viewer.run(30);
  expect(packager.polls).toBe(15);
  const steady = viewer.requests.filter(({ atMs }) => atMs > 2000);
  expect(steady).toHaveLength(14 * 10);
  for (const { atMs, position, maxAgeMs } of steady) {
    expect(300_700 + atMs - position * 2000).toSatisfy((lateMs) => lateMs >= 0 && lateMs < 150);
    expect(maxAgeMs).toBeGreaterThanOrEqual(2000);
  }
});

test('waits for a new stream to be as long as the delay', async () => {
  const { viewer, distance } = await join({ ageSeconds: 2.1 });
  await viewer.run(3);
  expect(viewer.requests).toEqual([]);
  await viewer.run(15);
  expect([distance(), viewer.stalls]).toEqual([near(5.3), 0]);
});

test.each([1, 5, 300])('is back at the delay after a pause of %d s', async (pauseSeconds) => {
  const { viewer, distance } = await join();
  await viewer.run(10);
  viewer.element.setPaused(true);
  await viewer.run(pauseSeconds);
  viewer.element.setPaused(false);
  await viewer.run(16);
  expect([distance(), viewer.stalls, viewer.errors]).toEqual([near(5.3), 0, []]);
});

test.each([7, 120])('is back at the delay after the packager was down for %d s', async (downSeconds) => {
  const { viewer, packager, edge, distance } = await join();
  await viewer.run(10);
  packager.stoppedAtSeconds = edge();
  await viewer.run(downSeconds);
  packager.stoppedAtSeconds = Infinity;
  await viewer.run(30);
  expect([distance(), viewer.stalls, viewer.errors]).toEqual([near(5.3), 1, []]);
});

test('asks seldom for the manifest of a packager that is late', async () => {
  const { viewer, packager, edge } = await join();
  packager.stoppedAtSeconds = edge();
  await viewer.run(4);
  expect(packager.polls).toBeLessThanOrEqual(5);
});

test('jumps over a piece that never comes', async () => {
  const { viewer, distance } = await join();
  viewer.fault = ({ position }) => (position === 158 ? new OriginError('', 404) : undefined);
  await viewer.run(28);
  expect([distance(), viewer.stalls, viewer.errors]).toEqual([near(5.3), 1, []]);
});

test('stays where the viewer seeks in the window, and goes no further than its ends', async () => {
  const { viewer, edge, distance } = await join();
  await viewer.run(10);
  expect(viewer.seekable).toEqual([252, near(edge() - 5.3)]);
  for (const [behind, held] of [
    [30, 30],
    [200, 58.7],
    [-10, 5.3],
  ]) {
    viewer.seek(edge() - behind);
    await viewer.run(20);
    expect([distance(), viewer.stalls]).toEqual([near(held), 0]);
  }
});

test("keeps the viewer's own speed until it has caught up with live", async () => {
  const { viewer, edge, distance } = await join();
  await viewer.run(10);
  viewer.seek(edge() - 24);
  viewer.element.setRate(2);
  await viewer.run(10);
  expect(viewer.element.rate()).toBe(2);
  await viewer.run(20);
  expect([viewer.element.rate(), distance(), viewer.stalls]).toEqual([1, near(5.3), 0]);
});

test.each([
  ['a stale reading', { staleMs: [1500, 20, 3000] }],
  ['a failed reading', { staleMs: [NaN] }],
  ['a slow source', { speed: 0.99 }],
  ['a fast source', { speed: 1.01 }],
])("follows the packager's time despite %s", async (_, options) => {
  const { viewer, distance } = await join(options);
  await viewer.run(options.speed ? 80 : 35);
  expect([distance(), viewer.stalls]).toEqual([near(5.3), 0]);
});

test('stops following the layers that it drops', async () => {
  const { viewer } = await join();
  await viewer.run(10);
  viewer.bitsPerSecond = 1.2e6;
  await viewer.run(10);
  expect([[...viewer.unfollowed], viewer.stalls]).toEqual([['s2t0', 's2t1', 's2t2'], 0]);
});

test('notices the end of the stream before the buffer runs out', async () => {
  const { viewer, packager } = await join();
  await viewer.run(12);
  Object.assign(packager, { stoppedAtSeconds: 312, ended: true });
  await viewer.run(60);
  expect(viewer).toMatchObject({ complete: true, stalls: 0, errors: [], seconds: near(312) });
});

test('hands over when another stream takes the address', async () => {
  const { viewer, packager } = await join();
  packager.startedAtMs += 300_000;
  await viewer.run(30);
  expect(packager.replacements).toMatchObject([{ live: { startedAtMs: packager.startedAtMs } }]);
});
