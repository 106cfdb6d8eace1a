import { expect, test } from 'vitest';
import { BLOCK, MBIT, watchLive, World } from './testing/world.ts';

test('says whether a piece is stored, offered or absent', async () => {
  const world = new World();
  const [holder, viewer] = [world.join(), world.join()];
  await world.until(Promise.all([holder.get(1, 0), viewer.get(2, 0)]));
  await world.clock.run(1000);
  expect([1, 2, 3].map((position) => viewer.engine.availability('v', position))).toEqual([
    'offered',
    'stored',
    'absent',
  ]);
});

test('a probe succeeds only for a track that neighbours bring, and costs the origin nothing', async () => {
  const world = new World();
  const [full, base] = [world.join(), world.join()];
  void watchLive(world, full, { delayMs: 6000, lastPosition: 9, tracks: ['base', 'top'] });
  void watchLive(world, base, { delayMs: 6000, lastPosition: 9, tracks: ['base'] });
  await world.clock.run(9000);
  const probe = (track) =>
    base.engine.probe({ track, position: 4, durationMs: 2000, priority: 1, timeLeftMs: () => 3000 });
  const { originBytes } = base.stats();
  expect([probe('top'), probe('other')]).toEqual([false, false]);
  await world.clock.run(500);
  expect([probe('top'), probe('other')]).toEqual([true, false]);
  expect(base.stats().originBytes).toBe(originBytes);
  await world.clock.run(2000);
  expect(base.engine.availability('top', 5)).toBe('stored');
});

test('the origin seeds a seed-only piece once, and never fills in for slow neighbours', async () => {
  const world = new World();
  const viewers = Array.from({ length: 5 }, () => world.join({ up: MBIT / 2 }));
  await world.until(Promise.all(viewers.map((viewer) => viewer.get(1, 0))));
  await world.clock.run(2000);
  world.requests.length = 0;
  const results = await world.until(Promise.all(viewers.map((viewer) => viewer.get(2, 1000, { seedOnly: true }))));
  expect(world.requests).toHaveLength(1);
  expect(results.filter(({ right, late }) => right && late)).toHaveLength(4);
});

test.each([
  ['soonest', 5],
  ['random', 3],
])('the sender rule %s asks %i of five holders at once', async (rule, count) => {
  const world = new World({ pieceBytes: 60 * BLOCK });
  const holders = Array.from({ length: 5 }, () => world.join({ up: 4 * MBIT }));
  await world.until(Promise.all(holders.map((holder) => holder.get(1, 0))));
  const viewer = world.join();
  viewer.engine.setSenderRule(rule);
  await world.clock.run(1000);
  const result = viewer.get(1, 20_000);
  await world.clock.run(1000, () => viewer.stats().peerBytes > 3 * BLOCK);
  expect(holders.filter(({ stats }) => stats().uploadedBytes > 0)).toHaveLength(count);
  expect(await world.until(result)).toMatchObject({ right: true, originBytes: 0 });
});

test('a busy uploader gives more to a neighbour who forwards than to one who only takes', async () => {
  const world = new World();
  const source = world.join({ up: 2 * MBIT });
  for (let position = 1; position <= 30; position++) {
    await world.until(Promise.all(['a', 'b'].map((track) => source.get(position, 0, { track }))));
  }
  const [taker, forwarder, friend] = [world.join(), world.join(), world.join()];
  // The forwarder's friend can reach the source's pieces only through it.
  await world.clock.run(1000);
  const [sourceId] = world.server.sockets.keys();
  const { neighbourhood } = friend.engine.mesh;
  neighbourhood.ban([...neighbourhood.neighbours].find(({ id }) => id === sourceId));
  for (let position = 1; position <= 30; position++) {
    const patient = (track) => ({ track, seedOnly: true, durationMs: 600_000 });
    void taker.get(position, 1000 * position, patient('a'));
    void forwarder.get(position, 1000 * position, patient('b')).then(async () => {
      await world.clock.sleep(200);
      await friend.get(position, 5000, patient('b'));
    });
  }
  await world.clock.run(25_000);
  const before = [taker, forwarder].map(({ stats }) => stats().peerBytes);
  await world.clock.run(15_000);
  const [taken, given] = [taker, forwarder].map(({ stats }, place) => stats().peerBytes - before[place]);
  expect(given).toBeGreaterThan(1.5 * taken);
});
