import { expect, test } from 'vitest';
import { LayeredWorld, manifest, onWire } from './testing/layered-world.ts';
import { figuresOf, linkScenarios } from './testing/link-scenarios.ts';

const scenarios = linkScenarios(manifest);
const TOP_BITS_PER_SECOND = manifest.layers.at(-1).bitsPerSecond + manifest.audio.bitsPerSecond;

async function watch(scenario, { isLive = false, seconds = 90, ...adaptation } = {}) {
  const world = new LayeredWorld({ isLive });
  const viewer = world.watch({ steps: scenario.steps, adaptation });
  await viewer.run(seconds);
  expect(viewer.errors).toEqual([]);
  const { stalls, played, shown } = viewer;
  return { stalls, last: shown.at(-1), ...figuresOf(manifest, scenario, played, world.fetched(viewer)) };
}

test.each(['base-only', 'ample', 'not-quite', 'steady'])(
  'on the steady link %s, holds the best layer that fits and wastes little',
  async (name) => {
    const figures = await watch(scenarios[name]);
    expect(figures).toMatchObject({ stalls: 0, switchesPerMinute: 0 });
    expect(figures.shareOfFitting).toBeGreaterThanOrEqual(0.9);
    expect(figures.unplayedShare).toBeLessThan(0.03);
  },
);

test.each(['seeder-leaves', 'seeder-replaced'])('in %s, follows the capacity with no stall', async (name) => {
  const { stalls, last, fitting } = await watch(scenarios[name]);
  expect([stalls, last]).toEqual([0, fitting]);
});

test.each([false, true])(
  'rides out 30 s at 1.3 times the base, and is back at the top within 15 s (live: %s)',
  async (isLive) => {
    const { stalls, secondsToTop } = await watch(scenarios.drop, { isLive, seconds: 80 });
    expect(stalls).toBe(0);
    expect(secondsToTop).toBeLessThanOrEqual(15);
  },
);

test.each([
  ['look-ahead', false],
  ['look-ahead-periodic', false],
  ['look-ahead-off', true],
  ['best-rated', false],
  ['layer-picking', false],
  ['buffer-thresholds', false],
])('%s stalls in that drop: %s', async (policy, stalls) => {
  expect((await watch(scenarios.drop, { policy, seconds: 62 })).stalls > 0).toBe(stalls);
});

test.each(['quality', 'savings'])(
  'eight live viewers with the goal %s stay on the top layer for one copy',
  async (goal) => {
    const world = Object.assign(new LayeredWorld({ isLive: true }), { chunkBytes: 20_000 });
    const viewers = [];
    while (viewers.push(world.watch({ adaptation: { goal } })) < 8) await world.clock.run(1250);
    await world.clock.run(8000);
    const [bytes, changes] = [world.originBytes, viewers.map(({ shown }) => shown.length)];
    await world.clock.run(16_000);
    expect(viewers.map(({ shown, stalls }) => [shown.at(-1), shown.length, stalls])).toEqual(
      changes.map((count) => ['s2t2', count, 0]),
    );
    expect((8 * (world.originBytes - bytes)) / (16 * TOP_BITS_PER_SECOND)).toBeLessThan(1.2);
  },
);

test.each([
  ['quality', 's2t2', true],
  ['savings', 's1t2', false],
])('with seeders too slow for the top layer, the goal %s plays %s', async (goal, layer, originFills) => {
  const world = Object.assign(new LayeredWorld(), { chunkBytes: 20_000 });
  const seeders = [await world.seeder(32), await world.seeder(32)];
  for (const { host } of seeders) host.upBitsPerSecond = onWire(0.35 * TOP_BITS_PER_SECOND);
  const viewer = world.watch({ adaptation: { goal } });
  await viewer.run(40);
  const higher = world.fetched(viewer).filter(({ track, position }) => position > 1 && !/s0t0|audio/.test(track));
  expect([viewer.shown.at(-1), viewer.stalls, higher.length > 0]).toEqual([layer, 0, originFills]);
});

test.each([true, false])(
  'finishLayers %s: the store has the layers that were left out once playback has ended',
  async (finishLayers) => {
    const world = Object.assign(new LayeredWorld({ seconds: 8 }), { chunkBytes: 20_000 });
    const viewer = world.watch({ adaptation: { quality: 's0t1', finishLayers } });
    const stored = () => [1, 4].map((position) => viewer.member.engine.availability('s2t2', position) === 'stored');
    await viewer.run(7);
    expect(stored()).toEqual([false, false]);
    await viewer.run(8);
    expect(stored()).toEqual([finishLayers, finishLayers]);
    expect(new Set(world.requests.map(({ url }) => url)).size).toBe(world.requests.length);
  },
);
