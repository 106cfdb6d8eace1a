import { expect, test } from 'vitest';
import { Host } from './virtual-network.ts';
import { pieceUrl, VirtualSwarm } from './virtual-swarm.ts';

const LINK = { upBitsPerSecond: 8e6, downBitsPerSecond: 8e6 };
const createSwarm = () =>
  new VirtualSwarm({
    seed: 1,
    latencyMs: 20,
    jitterMs: 5,
    connectMs: 100,
    linkFailureShare: 0,
    origin: { bitsPerSecond: Infinity, latencyMs: 10 },
    pieceBytes: () => 300_000,
  });

function ask(swarm, { engine }, position, leftMs, more = {}) {
  const dueAtMs = swarm.clock.nowMs() + leftMs;
  const timeLeftMs = () => dueAtMs - swarm.clock.nowMs();
  const request = { track: 'v', position, url: pieceUrl('v', position), durationMs: 2000, timeLeftMs, ...more };
  return engine.get(request);
}

async function get(swarm, seat, position, leftMs, more) {
  const delivered = ask(swarm, seat, position, leftMs, more);
  await swarm.clock.run(leftMs + 2000);
  return delivered;
}

test.each(['off', 'on'])('with coding %s, a liar is caught though payloads are only sizes', async (coding) => {
  const swarm = createSwarm();
  const [honest, liar] = [swarm.join(LINK), swarm.join({ ...LINK, behaviour: 'liar' })];
  for (const seat of [honest, liar]) await get(swarm, seat, 1, 0);
  const viewer = swarm.join({ ...LINK, coding });
  await swarm.clock.run(2000);
  expect((await get(swarm, viewer, 1, 6000)).peerBytes).toBeGreaterThan(0);
  expect(viewer.engine.stats()).toMatchObject({ droppedPeers: 1, peers: 1 });
  expect(viewer.engine.stats().codedBytes > 0).toBe(coding === 'on');
  expect(swarm.violations()).toEqual([]);
});

test.each([
  [1e6, true],
  [50e6, false],
])(
  'on an uplink of %d bit/s, pings meet a queue of blocks and uploads back off: %s',
  async (upBitsPerSecond, backsOff) => {
    const swarm = createSwarm();
    const holder = swarm.join({ ...LINK, upBitsPerSecond });
    const takers = [1, 2, 3, 4].map(() => swarm.join(LINK));
    for (const seat of [holder, ...takers]) await get(swarm, seat, 9, 0);
    for (const index of takers.keys()) await get(swarm, holder, index, 0);
    for (const [index, seat] of takers.entries()) void ask(swarm, seat, index, 30_000);
    await swarm.clock.run(8000);
    expect(holder.engine.stats().uploadedBytes).toBeGreaterThan(300_000);
    expect(holder.engine.stats().uploadLimit === 'delay').toBe(backsOff);
  },
);

test("a browser's requests for one URL go a round trip apart, and those for others at once", async () => {
  const { clock, origin } = createSwarm();
  const host = new Host(Infinity, Infinity);
  const timesOf = async (positions) => {
    const [fromMs, { signal }] = [clock.nowMs(), new AbortController()];
    const timesMs = positions.map(async (position) => {
      await origin.fetch(host, {
        url: pieceUrl('v', position),
        range: { start: 4000, end: 5000 },
        signal,
        onChunk() {},
      });
      return Math.round(clock.nowMs() - fromMs);
    });
    await clock.run(1000);
    return Promise.all(timesMs);
  };
  // A new connection takes a round trip too.
  expect(await timesOf([1, 2, 3])).toEqual([20, 40, 40]);
  expect(await timesOf([1, 1, 1, 2])).toEqual([20, 40, 60, 20]);
});

test('an engine that takes blocks unchecked is reported', async () => {
  const swarm = createSwarm();
  const [liar, viewer] = [swarm.join({ ...LINK, behaviour: 'liar' }), swarm.join(LINK)];
  await get(swarm, liar, 1, 0);
  const { store } = viewer.engine.mesh;
  const { hashes } = swarm.origin.file(pieceUrl('v', 1)).hashes;
  const addBlock = store.addBlock.bind(store);
  store.addBlock = (piece, index, ...rest) => {
    store.checker = { verify: async () => true, sha256: async () => hashes[index] };
    return addBlock(piece, index, ...rest);
  };
  await get(swarm, viewer, 1, 6000);
  expect(swarm.violations()).toEqual(['a false byte was played']);
});
