import { expect, test } from 'vitest';
import { BLOCK, corrupt, MBIT, World } from './testing/world.ts';

async function swarm(holderOptions, { pieceBytes = 40 * BLOCK + 7, viewerOptions = {}, trusted = false } = {}) {
  const world = new World({ pieceBytes });
  world.server.trustedMesh = trusted;
  const holders = holderOptions.map((options) => world.join({ up: 3 * MBIT, ...options }));
  await world.until(Promise.all(holders.map((holder) => holder.get(1, 0))));
  const viewer = world.join({ coding: 'on', ...viewerOptions });
  await world.clock.run(1000);
  world.requests.length = 0;
  return { world, holders, viewer };
}

const sentOf = (viewer, type) => viewer.sent.filter((message) => message.type === type);
const lieWhenCoding = (message) => (message.type === 'coded-block' ? corrupt(message) : message);

test('three senders serve two generations with no block named and none wasted', async () => {
  const { world, holders, viewer } = await swarm([{}, {}, {}]);
  expect(await world.until(viewer.get(1, 20_000))).toMatchObject({ right: true, originBytes: 0 });
  for (const holder of holders) expect(sentOf(holder, 'coded-block').length).toBeGreaterThan(8);
  expect(sentOf(viewer, 'request')).toHaveLength(1);
  expect(viewer.stats()).toMatchObject({ peerBytes: world.pieceBytes, codedBytes: 40 * BLOCK, duplicateBytes: 0 });
});

test.each([
  ['leaves', (holder) => holder.engine.destroy()],
  ['vanishes', (holder) => holder.links.forEach((link) => link.vanish())],
])('a sender that %s mid-piece costs neither the origin nor redundant bytes', async (_how, leave) => {
  const { world, holders, viewer } = await swarm([{}, {}, {}]);
  const result = viewer.get(1, 20_000);
  await world.clock.run(4000, () => viewer.stats().codedBytes >= 12 * BLOCK);
  leave(holders[1]);
  expect(await world.until(result)).toMatchObject({ right: true, originBytes: 0 });
  expect(viewer.stats().duplicateBytes).toBeLessThan(0.05 * world.pieceBytes);
});

test('plain, coded and origin bytes complete one piece together', async () => {
  const { world, holders, viewer } = await swarm([{}], { pieceBytes: 30 * BLOCK });
  const result = viewer.get(1, 4000);
  await world.clock.run(4000, () => viewer.stats().codedBytes >= 12 * BLOCK);
  holders[0].engine.destroy();
  expect(await world.until(result)).toMatchObject({ right: true, late: false });
  expect(sentOf(holders[0], 'block')).toHaveLength(1);
  expect(world.originBytes).toBe(29 * BLOCK - viewer.stats().codedBytes);
});

test('of three senders only the liar is dropped, and nothing of its making is played or passed on', async () => {
  const { world, holders, viewer } = await swarm([{}, { tamper: lieWhenCoding }, {}]);
  const follower = world.join({ coding: 'off' });
  await world.clock.run(1000);
  const results = await world.until(Promise.all([viewer.get(1, 20_000), follower.get(1, 20_000)]));
  expect(results).toMatchObject([{ right: true, late: false }, { right: true }]);
  await world.clock.run(500);
  expect([viewer, follower].map(({ stats }) => stats().droppedPeers)).toEqual([1, 0]);
  expect(holders.map(({ stats }) => stats().peers)).toEqual([4, 3, 4]);
});

test('a lone liar costs no stall: the true data comes from the origin, and convicts it', async () => {
  const { world, viewer } = await swarm([
    { up: 20 * MBIT, tamper: (m) => (m.type === 'block' && m.index ? undefined : lieWhenCoding(m)) },
  ]);
  expect(await world.until(viewer.get(1, 3000))).toMatchObject({ right: true, late: false });
  expect(viewer.stats().droppedPeers).toBe(1);
});

test.each([
  [true, 'are'],
  [false, 'are not'],
])('with trust %s, blocks %s recoded before their generation is complete', async (trusted) => {
  const { world, viewer } = await swarm([{ up: 2 * MBIT }], { trusted, pieceBytes: 32 * BLOCK });
  const others = [world.join({ coding: 'on' }), world.join({ coding: 'on' })];
  await world.clock.run(1000);
  const results = await world.until(Promise.all([viewer, ...others].map((each) => each.get(1, 60_000))));
  expect(results.every(({ right }) => right)).toBe(true);
  const recoded = [viewer, ...others].flatMap((each) => sentOf(each, 'coded-block')).filter((block) => block.recoded);
  expect(recoded.length > 0).toBe(trusted);
});

test.each([
  ['the receiver has coding off', { coding: 'off' }, {}],
  ['the sender has coding off', {}, { coding: 'off' }],
  ['both leave it on auto', { coding: 'auto' }, {}],
])('nothing is coded when %s', async (_who, viewerOptions, holderOptions) => {
  const { world, viewer } = await swarm([holderOptions], { viewerOptions });
  expect(await world.until(viewer.get(1, 20_000))).toMatchObject({ right: true, originBytes: 0 });
  expect(viewer.stats().codedBytes).toBe(0);
});
