import { expect, test } from 'vitest';
import { World } from './testing/world.ts';

async function pair(first = {}, second = {}) {
  const world = new World({ packaged: false });
  const viewers = [world.join(first), world.join(second)];
  await world.clock.run(1000);
  return [world, ...viewers];
}

test('viewers with their own tokens share, and no token reaches the other', async () => {
  const [world, holder, viewer] = await pair({ token: 'secret-a' }, { token: 'secret-b' });
  await world.until(holder.get(1, 0));
  expect(await world.until(viewer.get(1, 6000))).toMatchObject({ right: true, originBytes: 0 });
  const text = JSON.stringify(holder.sent, (_, value) =>
    ArrayBuffer.isView(value) ? `${Buffer.from(value)}` : typeof value === 'bigint' ? 0 : value,
  );
  expect(text).toContain('seal');
  expect(text).not.toContain('secret');
});

test('the notary is not asked for a piece that no neighbour wants', async () => {
  const [world, holder] = await pair();
  await world.until(holder.get(1, 0));
  await world.clock.run(10_000);
  expect(world.notarized).toBe(0);
});

test.each([
  ['what a query chooses', { url: 'http://origin.test/v/1?n=8' }],
  ['byte range', { range: { start: 100, end: 5000 } }],
  ['file, as an ad does', { url: 'http://origin.test/ad/1' }],
])('a piece at the same position that differs by %s is never taken from a neighbour', async (_how, difference) => {
  const [world, holder, viewer] = await pair();
  world.nameFor = (url) => url;
  await world.until(holder.get(1, 0));
  expect(await world.until(viewer.get(1, 6000, difference))).toMatchObject({ peerBytes: 0, late: false });
});

test('a restarted channel that reuses a name is not confused with its old self, and nobody is blamed', async () => {
  const [world, old, viewer] = await pair();
  const live = { maxAgeMs: 8000 };
  await world.until(old.get(1, 0, live));
  await world.until(viewer.get(1, 6000, live));
  await world.clock.run(20_000);
  const restarted = world.content('another broadcast');
  world.origin.answer = () => restarted;
  const [first, second] = [world.join(), world.join()];
  await world.clock.run(1000);
  for (const asker of [first, second, viewer]) {
    const { bytes, late } = await world.until(asker.get(1, 6000, live));
    expect([Buffer.compare(bytes, restarted), late]).toEqual([0, false]);
  }
  expect(second.stats().peerBytes).toBe(restarted.length);
  for (const each of [old, viewer, first, second]) expect(each.stats().droppedPeers).toBe(0);
});

test("a viewer whose file differs from the notary's plays its own and shares none of it", async () => {
  const [world, holder, viewer] = await pair();
  const personal = world.content('for this viewer alone');
  world.origin.answer = (request) => (request.viewer === holder ? personal : undefined);
  expect(Buffer.compare((await world.until(holder.get(1, 0))).bytes, personal)).toBe(0);
  expect(await world.until(viewer.get(1, 6000))).toMatchObject({ right: true, late: false, peerBytes: 0 });
  expect(viewer.stats().droppedPeers).toBe(0);
});

test('when the notary fails, the piece comes from the origin and the holder is told why, not blamed', async () => {
  const [world, holder, viewer] = await pair();
  world.origin.answer = (request) => (request.viewer === 'notary' ? 403 : undefined);
  await world.until(holder.get(1, 0));
  expect(await world.until(viewer.get(1, 6000))).toMatchObject({ right: true, late: false, peerBytes: 0 });
  expect(holder.notices).toMatchObject([{ code: 'not-sealed' }]);
  expect(viewer.stats()).toMatchObject({ droppedPeers: 0, peers: 1 });
});

test('an empty piece is never offered', async () => {
  const [world, holder, viewer] = await pair();
  world.origin.answer = (request) => (request.viewer === holder ? new Uint8Array() : undefined);
  expect((await world.until(holder.get(1, 0))).bytes).toHaveLength(0);
  await world.clock.run(1000);
  const askedAtMs = world.clock.nowMs();
  const { right, atMs } = await world.until(viewer.get(1, 6000));
  expect([right, world.notarized]).toEqual([true, 0]);
  expect(atMs - askedAtMs).toBeLessThan(1000);
});
