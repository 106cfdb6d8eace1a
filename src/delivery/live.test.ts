import { expect, test } from 'vitest';
import { firstBlocks } from '../protocol/block-set.ts';
import { shortHash } from '../protocol/piece-id.ts';
import { BLOCK, corrupt, watchLive, World } from './testing/world.ts';

const PIECE_BYTES = 16 * BLOCK;
const BITS_PER_SECOND = (PIECE_BYTES * 8) / 2;
const STEADY_FROM = 10;
const LAST = 24;

/** Viewers join 0.7 s apart. `during` runs once the swarm has settled. */
async function broadcast({ count = 8, packaged = true, lagMs = 0, options = () => ({}), during, latencyMs, ...watch }) {
  const tracks = watch.tracks ?? ['v'];
  const world = new World({ packaged, latencyMs, pieceBytes: Math.round(PIECE_BYTES / tracks.length) });
  const [viewers, watching] = [[], []];
  const join = () => {
    const viewer = world.join(options(viewers.length));
    viewer.lagMs = lagMs * world.random();
    viewers.push(viewer);
    watching.push(watchLive(world, viewer, { delayMs: 6000, lagMs: viewer.lagMs, lastPosition: LAST, ...watch }));
  };
  await world.clock.run(4000);
  while (viewers.length < count) {
    join();
    await world.clock.run(5600 / count);
  }
  await world.clock.run(STEADY_FROM * 2000 - world.clock.nowMs());
  await during?.({ world, viewers, join });
  const results = (await world.until(Promise.all(watching))).flat();
  const steady = world.requests.filter(({ url }) => Number(url.split('/').pop()) > STEADY_FROM);
  const total = (field) => viewers.reduce((sum, viewer) => sum + viewer.stats()[field], 0);
  expect(results.length).toBeGreaterThan(count * STEADY_FROM);
  expect(results.filter(({ right, late }) => !right || late)).toEqual([]);
  return {
    viewers,
    results,
    steady,
    total,
    copies: steady.reduce((sum, { bytes }) => sum + bytes, 0) / ((LAST - STEADY_FROM) * PIECE_BYTES),
  };
}

function leave(viewer) {
  viewer.gone = true;
  viewer.engine.destroy();
}

function sendersOf(viewer) {
  return viewer.engine.mesh.inflows.senders(shortHash('v')).size;
}

test('one viewer fetches a packaged stream, and flows bring it to the rest with little overhead', async () => {
  const { copies, total } = await broadcast({ delayMs: 4000, tracks: ['audio', 'base', 'middle', 'top'] });
  expect(copies).toBeLessThan(1.1);
  expect(total('pushedBytes') / total('peerBytes')).toBeGreaterThan(0.85);
  expect((total('controlBytes') + total('duplicateBytes')) / total('peerBytes')).toBeLessThan(0.03);
});

test("a notarized stream costs one viewer's copy and the notary's, though manifests list pieces at different times", async () => {
  const { copies } = await broadcast({ packaged: false, lagMs: 2000, delayMs: 4000 });
  expect(copies).toBeLessThan(2.2);
});

test("a piece is in the store before the viewer's own manifest lists it", async () => {
  const world = new World();
  const [early, late] = [world.join(), world.join()];
  const watching = [early, late].map((viewer) =>
    watchLive(world, viewer, { delayMs: 6000, lagMs: viewer === late ? 1900 : 0, lastPosition: 8 }),
  );
  const [, results] = await world.until(Promise.all(watching));
  expect(results.at(-1)).toMatchObject({ originBytes: 0, atMs: 8 * 2000 + 1900 });
});

test('uplinks of 1.5 times the bit rate suffice, since each block is passed on without waiting for its piece', async () => {
  const { copies } = await broadcast({ options: () => ({ up: 1.5 * BITS_PER_SECOND }) });
  expect(copies).toBeLessThan(1.3);
});

test('more is fetched when upload is short, and still no piece is late', async () => {
  const { copies } = await broadcast({ options: () => ({ up: 0.7 * BITS_PER_SECOND }) });
  expect(copies).toBeGreaterThan(2.4);
  expect(copies).toBeLessThan(6);
});

test('three times the audience needs no more fetchers', async () => {
  const { copies } = await broadcast({ count: 24, latencyMs: 30, options: () => ({ up: 6 * BITS_PER_SECOND }) });
  expect(copies).toBeLessThan(1.5);
});

test('a backup takes over when the fetcher leaves, with no stampede', async () => {
  const { steady } = await broadcast({
    async during({ world, viewers }) {
      for (let round = 0; round < 3; round++) {
        await world.clock.run(8020 - (world.clock.nowMs() % 2000));
        const { viewer } = world.requests.at(-1);
        expect(viewers).toContain(viewer);
        leave(viewer);
      }
    },
  });
  for (let position = STEADY_FROM + 1; position <= LAST; position++) {
    const fetchers = new Set(steady.filter(({ url }) => url.endsWith(`/${position}`)).map(({ viewer }) => viewer));
    expect(fetchers.size).toBeLessThanOrEqual(3);
  }
});

test('flows are made again while viewers come and go', async () => {
  const { viewers } = await broadcast({
    count: 12,
    options: () => ({ up: 2 * BITS_PER_SECOND }),
    async during({ world, viewers, join }) {
      for (let step = 0; step < 160; step++) {
        if (step % 30 === 0) {
          const present = viewers.filter(({ gone }) => !gone);
          leave(present[Math.floor(world.random() * present.length)]);
          join();
        }
        await world.clock.run(100);
      }
    },
  });
  const present = viewers.filter(({ gone }) => !gone);
  expect(present.filter(sendersOf).length).toBeGreaterThan(present.length / 2);
});

test('two liars among eight are dropped, and the other six share on', async () => {
  const { viewers } = await broadcast({ options: (index) => (index < 2 ? { tamper: corrupt } : {}) });
  const honest = viewers.slice(2).map(({ stats }) => stats());
  expect(honest.some(({ droppedPeers }) => droppedPeers > 0)).toBe(true);
  for (const { droppedPeers, peers } of honest) expect([droppedPeers <= 2, peers >= 5]).toEqual([true, true]);
});

test('a viewer whose timers fire once a second keeps receiving and uploading', async () => {
  const { copies, viewers } = await broadcast({ options: () => ({ timerStepMs: 1000, up: 3 * BITS_PER_SECOND }) });
  expect(copies).toBeLessThan(2);
  expect(viewers.filter(({ stats }) => stats().uploadedBytes > 5 * PIECE_BYTES).length).toBeGreaterThan(3);
});

test('blocks that come without their seal are ignored, and their sender is not blamed', async () => {
  const noSeals = (message) => (message.type === 'seal' ? undefined : message);
  const { total } = await broadcast({ count: 3, options: () => ({ tamper: noSeals }) });
  expect(total('uploadedBytes')).toBeGreaterThan(0);
  expect([total('peerBytes'), total('droppedPeers')]).toEqual([0, 0]);
});

test('a track that the player has left is no longer pushed', async () => {
  const world = new World();
  const viewers = [world.join(), world.join()];
  const watching = viewers.map((viewer) => watchLive(world, viewer, { delayMs: 6000, lastPosition: 12 }));
  await world.clock.run(11_000);
  const receiver = viewers.find(sendersOf);
  receiver.gone = true;
  await world.clock.run(2000);
  receiver.engine.unfollow('v');
  const { peerBytes } = receiver.stats();
  await world.until(Promise.all(watching));
  expect(receiver.stats()).toMatchObject({ peerBytes, duplicateBytes: 0 });
});

test('flows that run in a circle cost neither a late piece nor the origin, and are replaced', async () => {
  let circle;
  const sendsToNext = (viewer, place) =>
    [...viewer.engine.mesh.inflows.senders(shortHash('v'))].some(
      ([{ id }, stripes]) => id === circle[1 - place].engine.mesh.neighbourhood.self.id && stripes === firstBlocks(16),
    );
  const { copies } = await broadcast({
    count: 4,
    async during({ world, viewers }) {
      await world.clock.run(1500);
      circle = viewers.filter(sendersOf).slice(0, 2);
      for (const { engine } of circle) engine.mesh.inflows.end(shortHash('v'));
      await world.clock.run(100);
      circle.forEach(({ engine: { mesh } }, place) => {
        const { id } = circle[1 - place].engine.mesh.neighbourhood.self;
        const other = [...mesh.neighbourhood.neighbours].find((neighbour) => neighbour.id === id);
        mesh.inflows.ask(shortHash('v'), other, firstBlocks(16), STEADY_FROM);
      });
      await world.clock.run(100);
      expect(circle.map(sendsToNext)).toEqual([true, true]);
    },
  });
  expect(circle.every(sendsToNext)).toBe(false);
  expect(copies).toBeLessThan(1.1);
});

test('a viewer who lags asks no flow of the one neighbour who is far ahead, and so takes no burst for a flood', async () => {
  const world = new World();
  const [ahead, lagging, ...others] = Array.from({ length: 6 }, () => world.join());
  const live = { maxAgeMs: 60_000 };
  for (const viewer of [lagging, ...others]) await world.until(viewer.get(1, 0, live));
  await world.clock.run(2000);
  for (let position = 13; position <= 24; position++) await world.until(ahead.get(position, 0, live));
  await world.clock.run(500);
  expect(lagging.stats().peers).toBeGreaterThanOrEqual(4);
  await world.until(lagging.get(13, 3000, live));
  await world.clock.run(1000);
  expect(lagging.stats().peerBytes).toBeGreaterThan(0);
  expect(lagging.stats()).toMatchObject({ droppedPeers: 0, duplicateBytes: 0 });
});
