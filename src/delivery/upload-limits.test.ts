import { expect, test } from 'vitest';
import { BLOCK, watchLive, World } from './testing/world.ts';

const PIECE_BYTES = 16 * BLOCK;
const STREAM_RATE = (PIECE_BYTES * 8) / 2;
const STEADY_FROM = 8;
const LAST = 20;
const STEADY_MS = (LAST - STEADY_FROM) * 2000;

const allow = (viewer, more) => viewer.engine.limitUploads({ capBitsPerSecond: Infinity, metered: false, ...more });
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Viewers of a live stream. The first learns of each piece a second before the rest, and so has most to pass on. */
async function broadcast({ count = 5, packaged = true, coding, before, during }) {
  const world = new World({ packaged, pieceBytes: PIECE_BYTES });
  const { clock } = world;
  await clock.run(4000);
  const viewers = Array.from({ length: count }, () => {
    const log = [];
    const tamper = (message) => (log.push({ ...message, atMs: clock.nowMs() }), viewer.onSend?.(message), message);
    const viewer = Object.assign(world.join({ coding, tamper }), { log });
    return viewer;
  });
  before?.(viewers, world);
  const watching = viewers.map((viewer, seat) =>
    watchLive(world, viewer, { delayMs: 6000, lagMs: seat && 1000, lastPosition: LAST }),
  );
  await clock.run(STEADY_FROM * 2000 + 100 - clock.nowMs());
  await during?.(viewers, world);
  const results = (await world.until(Promise.all(watching))).flat();
  expect(results.length).toBeGreaterThan(count * (LAST - 4));
  expect(results.filter(({ right, late }) => !right || late)).toEqual([]);
  const steady = world.requests.filter(({ url }) => Number(url.split('/').pop()) > STEADY_FROM);
  const copies = steady.reduce((sum, { bytes }) => sum + bytes, 0) / ((LAST - STEADY_FROM) * PIECE_BYTES);
  return { viewers, copies, world };
}

/** Media bytes in the given time. */
function sent({ log }, fromMs, ms = Infinity) {
  const within = log.filter(({ atMs }) => atMs >= fromMs && atMs <= fromMs + ms);
  return within.reduce((sum, { data }) => sum + (data?.length ?? 0), 0);
}

function expectCapHeld(viewer, capBitsPerSecond, fromMs = 0) {
  const blocks = viewer.log.filter(({ data, atMs }) => data && atMs >= fromMs);
  for (const ms of [250, 2000, 20_000]) {
    const most = Math.max(...blocks.map(({ atMs }) => sent({ log: blocks }, atMs, ms)));
    expect(most).toBeLessThanOrEqual((capBitsPerSecond * (ms + 50)) / 8000 + BLOCK + 1);
  }
}

test.each([
  ['pushed and requested blocks', 'off', 'pushedBytes'],
  ['coded blocks', 'on', 'codedBytes'],
])('a cap holds for %s, and is what the viewer tells others', async (_, coding, kind) => {
  const capBitsPerSecond = 0.75 * STREAM_RATE;
  const { viewers, copies } = await broadcast({
    coding,
    before: (all) => all.forEach((viewer) => allow(viewer, { capBitsPerSecond })),
  });
  for (const viewer of viewers) {
    expectCapHeld(viewer, capBitsPerSecond);
    expect(viewer.engine.rates().uploadBitsPerSecond).toBeLessThanOrEqual(capBitsPerSecond);
    const spare = viewer.log.flatMap(({ spareUploadBitsPerSecond }) => spareUploadBitsPerSecond ?? []);
    expect(Math.max(...spare)).toBeLessThanOrEqual(capBitsPerSecond);
    expect(viewer.stats()).toMatchObject({ uploadLimit: 'cap', droppedPeers: 0 });
  }
  expect(viewers.some((viewer) => viewer.stats()[kind] > 0)).toBe(true);
  // Five viewers can pass on 3.75 copies at most, which leaves 1.25 to the origin.
  expect(copies).toBeLessThan(2.1);
});

test('a cap that comes while playing ends the flows that do not fit, and others take them on', async () => {
  const capBitsPerSecond = STREAM_RATE / 2;
  const stripes = ({ engine }) =>
    [...engine.mesh.outflows.all().values()]
      .flatMap((outflows) => [...outflows.values()])
      .reduce((sum, flow) => sum + flow.stripes.toString(2).replaceAll('0', '').length, 0);
  const { viewers, copies } = await broadcast({
    during([first]) {
      expect(stripes(first)).toBeGreaterThan(12);
      allow(first, { capBitsPerSecond });
    },
  });
  expectCapHeld(viewers[0], capBitsPerSecond, STEADY_FROM * 2000 + 101);
  expect(stripes(viewers[0])).toBeLessThanOrEqual(8);
  expect(copies).toBeLessThan(2.3);
});

test.each([true, false])('a metered viewer takes, but gives and offers nothing (packaged: %s)', async (packaged) => {
  const { viewers, copies } = await broadcast({ packaged, before: (all) => allow(all[2], { metered: true }) });
  const { log, stats } = viewers[2];
  expect(stats()).toMatchObject({ uploadedBytes: 0, uploadLimit: 'metered' });
  expect(stats().peerBytes).toBeGreaterThan(0.9 * (LAST - 2) * PIECE_BYTES);
  expect(log.flatMap(({ entries }) => entries ?? [])).toEqual([]);
  expect(new Set(log.flatMap(({ standing }) => standing ?? []))).toEqual(new Set([1]));
  expect(log.filter(({ type, stripes }) => type === 'seal' || (type === 'flow-grant' && stripes))).toEqual([]);
  expect(copies).toBeLessThan(packaged ? 1.1 : 2.1);
});

test('a sender learns how fast it can upload, though its only neighbour is metered and sends no maps', async () => {
  const { viewers } = await broadcast({ count: 2, before: (all) => allow(all[1], { metered: true }) });
  expect(viewers[0].engine.rates().uploadBitsPerSecond).toBeGreaterThan(4 * STREAM_RATE);
});

test('a fetcher whose link becomes metered stops at once, is not waited for, and gives again afterwards', async () => {
  const { viewers, copies } = await broadcast({
    async during([first, ...others], { clock }) {
      allow(first, { metered: true });
      const [fromMs, { uploadedBytes }] = [clock.nowMs(), first.stats()];
      await clock.run(12_000);
      expect(first.stats().uploadedBytes).toBe(uploadedBytes);
      const asked = others.flatMap(({ engine }) => [...engine.mesh.neighbourhood.neighbours]);
      expect(asked.filter((neighbour) => !neighbour.pace.isReliable(fromMs))).toEqual([]);
      allow(first, {});
    },
  });
  expect(sent(viewers[0], STEADY_FROM * 2000 + 12_100)).toBeGreaterThan(PIECE_BYTES);
  // While it is metered and ahead of the others, it takes a copy of its own.
  expect(copies).toBeLessThan(1.7);
});

/** Puts a modem with an endless queue behind the viewer. Gives the waits that other traffic would have had in it. */
function thinUplink(world, viewer, bitsPerSecond) {
  const { clock } = world;
  const waits = [];
  let freeAtMs = 0;
  const waitMs = () => Math.max(0, freeAtMs - clock.nowMs());
  viewer.onSend = ({ data }) => (freeAtMs = clock.nowMs() + waitMs() + ((data?.length ?? 0) * 8000) / bitsPerSecond);
  world.queueMs = (from) => (from === viewer.host ? waitMs() : 0);
  for (let atMs = 0; atMs < STEADY_MS; atMs += 50) clock.at(STEADY_FROM * 2000 + atMs, () => waits.push(waitMs()));
  return waits;
}

test.each([2, 5])("uploads back off as a thin uplink's queue grows, with %i viewers", async (count) => {
  async function run(backsOff) {
    let waits;
    const { viewers } = await broadcast({
      count,
      before([first], world) {
        waits = thinUplink(world, first, STREAM_RATE);
        if (!backsOff) first.engine.mesh.backOff.answered = () => {};
      },
    });
    const rate = (sent(viewers[0], STEADY_FROM * 2000, STEADY_MS) * 8000) / STEADY_MS;
    return { waitMs: mean(waits), share: rate / STREAM_RATE, limit: viewers[0].stats().uploadLimit };
  }
  const [without, backingOff] = [await run(false), await run(true)];
  expect(without.waitMs).toBeGreaterThan(300);
  expect(backingOff.waitMs).toBeLessThan(120);
  // Among five, a better uploader takes the seat.
  if (count === 2) expect([backingOff.share > 0.8, backingOff.limit]).toEqual([true, 'delay']);
});

test("uploads give way to the household's own, and come back when it is done", async () => {
  await broadcast({
    async during([first], world) {
      world.queueMs = (from) => (from === first.host ? 300 : 0);
      await world.clock.run(10_000);
      expect(first.engine.rates().uploadBitsPerSecond).toBeLessThan(STREAM_RATE / 2);
      world.queueMs = () => 0;
      await world.clock.run(33_000);
      expect(first.stats().uploadLimit).toBe('none');
    },
  });
});

test.each([
  ["the uploader's own download or processor", 5, (_from, to, [first]) => (to === first.host ? 400 : 0)],
  ["one neighbour's download or processor", 5, (_from, to, all) => (to === all[1].host ? 400 : 0)],
  ['a sole neighbour who says that it is loaded', 2, (_from, to, all) => (to === all[1].host ? 400 : 0)],
])('delay that comes from %s holds back no upload', async (_, count, queueMs) => {
  const { copies } = await broadcast({
    count,
    async during(viewers, world) {
      if (count === 2) viewers[1].engine.mesh.backOff.isLoaded = () => true;
      world.queueMs = (from, to) => queueMs(from, to, viewers);
      for (let second = 0; second < 20; second++) {
        await world.clock.run(1000);
        expect(viewers.map((viewer) => viewer.stats().uploadLimit)).not.toContain('delay');
      }
    },
  });
  expect(copies).toBeLessThan(1.1);
});

test("a neighbour's round trip is known as soon as the link is", async () => {
  const world = new World({ latencyMs: 40 });
  const [viewer] = [world.join(), world.join()];
  await world.clock.run(1000);
  const [{ delay }] = viewer.engine.mesh.neighbourhood.neighbours;
  expect(delay.roundTripMs).toBeGreaterThanOrEqual(80);
  expect(delay.roundTripMs).toBeLessThan(90);
});
