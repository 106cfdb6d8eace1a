import { expect, test } from 'vitest';
import { shortHash } from '../../protocol/piece-id.ts';
import { OverlaySteering } from './overlay-steering.ts';
import { BLOCK, World } from '../testing/world.ts';

const RENDITIONS = ['low', 'middle', 'high'].map((name, rank) => ({ name, bitsPerSecond: 200_000 * 3 ** rank }));
const CORE = { algorithm: 'core', longestHoldMs: Infinity };

/** A real engine under a player that takes the best rendition within its link and the limit. */
function steered(world, policy, linkBitsPerSecond = Infinity) {
  const { engine } = world.join();
  const player = {
    renditions: () => RENDITIONS,
    allowedBitsPerSecond: () => linkBitsPerSecond,
    limit: (rank) => (player.ceiling = rank),
  };
  const steering = new OverlaySteering(engine, world.clock, player, () => policy);
  let rank = 0;
  /** Gives the ranks of so many pieces of 2 s. */
  async function watch(count, { onTime = true, timeLeftMs = 10_000, behindLiveMs = Infinity } = {}) {
    const ranks = [];
    while (ranks.push(rank) <= count) {
      steering.asked({ rendition: RENDITIONS[rank].name, durationMs: 2000, timeLeftMs, behindLiveMs });
      await world.clock.run(2000);
      steering.arrived({ onTime, peerShare: 0 });
      const carried = RENDITIONS.findLastIndex(({ bitsPerSecond }) => bitsPerSecond <= linkBitsPerSecond);
      rank = Math.min(carried, player.ceiling ?? Infinity);
    }
    return ranks.slice(0, count);
  }
  return { engine, player, steering, watch };
}

/** Viewers of the top rendition who can upload nothing. */
async function starvedCrowd(world) {
  const overlay = { id: shortHash('high'), adjacent: [], bitsPerSecond: 1e6, peerCopies: 0, newcomer: false };
  const engines = Array.from({ length: 6 }, () => world.join().engine);
  for (const engine of engines) engine.reportQuality({ qualityClass: 2, level: 2, levels: 3, overlay });
  await world.clock.run(1000);
  return engines;
}

test.each(['core', 'modified'])(
  'by the %s algorithm a lone viewer goes straight to what its link carries',
  async (algorithm) => {
    expect(await steered(new World(), { ...CORE, algorithm }).watch(4)).toEqual([0, 2, 2, 2]);
    expect(await steered(new World(), { ...CORE, algorithm }, 1e6).watch(4)).toEqual([0, 1, 1, 1]);
  },
);

test('a weak uploader keeps out of a starved overlay until that recovers', async () => {
  const world = new World();
  const crowd = await starvedCrowd(world);
  const { watch } = steered(world, CORE);
  expect(new Set(await watch(30))).toEqual(new Set([0, 1]));
  for (const engine of crowd.slice(3)) engine.destroy();
  expect((await watch(4)).at(-1)).toBe(2);
});

test('a hold with a time limit ends though the overlay stays starved', async () => {
  const world = new World();
  await starvedCrowd(world);
  const ranks = await steered(world, { ...CORE, longestHoldMs: 20_000 }).watch(16);
  expect(ranks.indexOf(2)).toBe(10);
  expect(ranks.at(-1)).toBe(2);
});

test('with no policy the player is never limited, and with no server it is not held', async () => {
  const world = new World();
  await starvedCrowd(world);
  const free = steered(world, undefined);
  expect(await free.watch(3)).toEqual([0, 2, 2]);
  expect(free.player.ceiling).toBeUndefined();
  world.server.stop();
  expect(await steered(world, CORE).watch(3)).toEqual([0, 2, 2]);
});

test('late pieces and an empty window send a viewer down one overlay a round, and it rises once they end', async () => {
  const { watch } = steered(new World(), CORE);
  await watch(4);
  expect(await watch(8, { onTime: false, timeLeftMs: 0 })).toEqual([2, 2, 2, 2, 1, 1, 0, 0]);
  expect((await watch(4)).at(-1)).toBe(2);
});

test.each([
  ['falls as its buffer shrinks under 8 s', CORE, 10_000, [9000, 7000, 6000, 5000, 4000], [2, 2, 1, 1, 0]],
  ['stays while a short buffer grows', CORE, 10_000, [1000, 2000, 3000, 4000, 5000], [2, 2, 2, 2, 2]],
  ['stays at the live edge', CORE, 2000, [9000, 7000, 6000, 5000, 4000], [2, 2, 2, 2, 2]],
  ['stays if the origin may carry it', { ...CORE, longestHoldMs: 20_000 }, 10_000, [9000, 7000, 6000], [2, 2, 2]],
])('with every piece on time, a live viewer %s', async (_, policy, behindLiveMs, buffersMs, expected) => {
  const { watch } = steered(new World(), policy);
  await watch(1);
  const ranks = [];
  for (const timeLeftMs of buffersMs) ranks.push(...(await watch(1, { timeLeftMs, behindLiveMs })));
  expect(ranks).toEqual(expected);
});

test('a piece that comes after closing sets no limit', async () => {
  const { player, steering, watch } = steered(new World(), CORE);
  await watch(1);
  steering.close();
  steering.arrived({ onTime: true, peerShare: 0 });
  expect(player.ceiling).toBeUndefined();
});

test('a viewer is a newcomer for its first 8 s in an overlay, unless it brings that much buffer with it', async () => {
  const { engine, watch } = steered(new World(), undefined, 200_000);
  await watch(4, { timeLeftMs: 3000 });
  expect(engine.mesh.clustering.position.newcomer).toBe(true);
  await watch(1, { timeLeftMs: 3000 });
  expect(engine.mesh.clustering.position.newcomer).toBe(false);

  const buffered = steered(new World(), undefined);
  await buffered.watch(2, { timeLeftMs: 8000 });
  expect(buffered.engine.mesh.clustering.position).toMatchObject({
    profile: { overlay: shortHash('high') },
    newcomer: false,
  });
});

/** What each of five viewers gets in 6 s from a sender who is too slow for them all, as a share of all that it sends. */
async function sharesOfBusySender(newcomerPlace) {
  const world = new World({ pieceBytes: 40 * BLOCK });
  const sender = world.join({ up: 2_000_000 });
  const tracks = ['a', 'b', 'c', 'd', 'e'];
  for (const track of tracks) for (const position of [1, 2, 3]) await world.until(sender.get(position, 0, { track }));
  const viewers = tracks.map(() => world.join());
  const overlay = { id: 1, adjacent: [], bitsPerSecond: 1e6, peerCopies: 0, newcomer: true };
  await world.clock.run(1000);
  viewers.forEach(({ get }, place) => {
    for (const position of [1, 2, 3])
      void get(position, 60_000, { track: tracks[place], seedOnly: true, durationMs: 600_000 });
  });
  await world.clock.run(12_000);
  viewers[newcomerPlace]?.engine.reportQuality({ qualityClass: 0, level: 0, levels: 1, overlay });
  const before = viewers.map(({ stats }) => stats().peerBytes);
  await world.clock.run(6000);
  const gains = viewers.map(({ stats }, place) => stats().peerBytes - before[place]);
  return gains.map((gain) => gain / gains.reduce((sum, other) => sum + other));
}

test("a busy sender takes a newcomer's requests while it turns others away", async () => {
  const ordinary = await sharesOfBusySender();
  const worstServed = ordinary.indexOf(Math.min(...ordinary.filter(Boolean)));
  expect((await sharesOfBusySender(worstServed))[worstServed]).toBeGreaterThan(2 * ordinary[worstServed]);
});
