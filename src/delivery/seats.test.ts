import { expect, test } from 'vitest';
import { BLOCK, corrupt, MBIT, watchLive, World } from './testing/world.ts';

const PIECE_BYTES = 16 * BLOCK;
const [STEADY_FROM, LAST] = [12, 22];

/** `optionsOf` may give `lagMs`, by which a viewer's manifest is late. */
async function broadcast(count, optionsOf, { packaged = true, before = undefined } = {}) {
  const world = new World({ packaged, pieceBytes: PIECE_BYTES });
  const [viewers, watching] = [[], []];
  before?.(world);
  await world.clock.run(4000);
  for (let index = 0; index < count; index++) {
    const options = optionsOf(index);
    viewers.push(world.join(options));
    watching.push(watchLive(world, viewers[index], { delayMs: 6000, lagMs: options.lagMs, lastPosition: LAST }));
    await world.clock.run(4000 / count);
  }
  const results = (await world.until(Promise.all(watching))).flat();
  expect(results.filter(({ right, late }) => !right || late)).toEqual([]);
  const steady = world.requests.filter(({ url }) => Number(url.split('/').pop()) > STEADY_FROM);
  const copiesOf = (requests) =>
    requests.reduce((sum, { bytes }) => sum + bytes, 0) / ((LAST - STEADY_FROM) * PIECE_BYTES);
  return {
    viewers,
    steady,
    copies: copiesOf(steady),
    copiesBy: (viewer) => copiesOf(steady.filter((each) => each.viewer === viewer)),
  };
}

test('a strong uploader has the seat, though a weak one hears of each piece first', async () => {
  const { viewers, copies, copiesBy } = await broadcast(6, (index) =>
    index ? { up: 8 * MBIT, lagMs: 500 } : { up: 0.4 * MBIT },
  );
  expect(copiesBy(viewers[0])).toBeLessThan(0.1);
  expect(copies).toBeLessThan(1.2);
});

test.each([true, false])("a crowd's seats each fetch a part of the piece (packaged: %s)", async (packaged) => {
  const { steady, copies } = await broadcast(26, () => ({ up: 8 * MBIT }), { packaged });
  const ranges = steady.filter(({ viewer, bytes }) => viewer !== 'notary' && bytes >= BLOCK).map(({ bytes }) => bytes);
  expect(new Set(ranges)).toEqual(new Set([4 * BLOCK]));
  expect(copies).toBeLessThan(packaged ? 1.1 : 2.1);
});

test.each([
  ['lies', corrupt],
  ['gives nothing', (message) => (message.type === 'block' ? undefined : message)],
])('a viewer who hears of each piece first and %s loses its seat', async (_how, tamper) => {
  const { viewers, copies, copiesBy } = await broadcast(6, (index) => (index ? { lagMs: 500 } : { tamper }));
  expect(copies - copiesBy(viewers[0])).toBeLessThan(1.1);
  const reasons = viewers.slice(1).map(({ stats }) => stats().originBytesByReason);
  expect(reasons.reduce((sum, { fetcher }) => sum + fetcher, 0)).toBeGreaterThan((LAST - STEADY_FROM) * PIECE_BYTES);
});

test('with the server down, turns by standing keep the fetchers few', async () => {
  const before = (world) => world.clock.after(12_000, () => world.server.stop());
  expect((await broadcast(8, () => ({ up: 8 * MBIT }), { before })).copies).toBeLessThan(1.3);
});

test('an office behind one address takes in about one copy', async () => {
  const world = new World({ pieceBytes: PIECE_BYTES, latencyMs: 2 });
  const [office, others] = [[], []];
  const isInside = (host) => office.some((viewer) => viewer.host === host);
  world.queueMs = (from, to) => (isInside(from) && isInside(to) ? 0 : 30);
  for (let index = 0; index < 12; index++) {
    const viewer = world.join({ network: index % 2 ? 'office' : undefined });
    (index % 2 ? office : others).push(viewer);
    void watchLive(world, viewer, { delayMs: 6000, lastPosition: LAST });
    await world.clock.run(400);
  }
  const idOf = ({ engine }) => engine.mesh.neighbourhood.self.id;
  const takenIn = () =>
    office.reduce((sum, viewer) => {
      const outside = [...viewer.engine.mesh.neighbourhood.neighbours].filter(({ id }) =>
        others.map(idOf).includes(id),
      );
      return outside.reduce(
        (bytes, { traffic }) => bytes + traffic.total.receivedBytes,
        sum + viewer.stats().originBytes,
      );
    }, 0);
  await world.clock.run(2000 * STEADY_FROM + 1900 - world.clock.nowMs());
  const before = takenIn();
  await world.clock.run(2000 * (LAST - STEADY_FROM));
  const copies = (takenIn() - before) / ((LAST - STEADY_FROM) * PIECE_BYTES);
  expect(copies).toSatisfy((count) => count > 0.9 && count < 1.3);
});

test('a listed piece is fetched for the room while the player still waits for the one before', async () => {
  const world = new World({ pieceBytes: PIECE_BYTES });
  const [seated, other] = [world.join(), world.join()];
  const live = { maxAgeMs: 8000 };
  await world.until(Promise.all([seated, other].map((viewer) => viewer.get(1, 0, live))));
  await world.clock.run(2000);
  const url = 'http://origin.test/v/2';
  seated.engine.readAhead({ ...live, track: 'v', position: 2, durationMs: 2000, url, timeLeftMs: () => 5000 });
  await world.clock.run(1000);
  world.requests.length = 0;
  const results = await world.until(Promise.all([seated, other].map((viewer) => viewer.get(2, 0, live))));
  expect(results).toMatchObject([
    { right: true, peerBytes: 0 },
    { right: true, originBytes: 0 },
  ]);
  expect(world.requests).toEqual([]);
});
