import { expect, test } from 'vitest';
import { World } from './testing/world.ts';

const FAR_MS = 100;

/** Every link of these viewers has a longer way to go. */
function makeFar(world, viewers) {
  const isFar = (host) => viewers.some((viewer) => viewer.host === host);
  world.queueMs = (from, to) => (isFar(from) || isFar(to) ? FAR_MS : 0);
}

test.each([0, 1])('takes most blocks from the nearer of two holders, when holder %i is far', async (place) => {
  const world = new World();
  const holders = [world.join(), world.join()];
  makeFar(world, [holders[place]]);
  const positions = [1, 2, 3, 4, 5];
  await world.until(Promise.all(holders.flatMap(({ get }) => positions.map((position) => get(position, 0)))));
  const viewer = world.join();
  await world.clock.run(3000);
  for (const position of positions) await world.until(viewer.get(position, 10_000));
  const [far, near] = [holders[place], holders[1 - place]].map(({ stats }) => stats().uploadedBytes);
  expect(near).toBeGreaterThan(3 * far);
});

test('a viewer with links to spare ends those with long round trips', async () => {
  const world = new World();
  const others = Array.from({ length: 13 }, () => world.join());
  await world.clock.run(2000);
  const ids = [...world.server.sockets.keys()];
  const { engine } = world.join();
  const { neighbourhood } = engine.mesh;
  makeFar(world, others.slice(0, 3));
  for (const viewer of [...others, { engine }]) viewer.engine.reportQuality({ qualityClass: 0, level: 0, levels: 1 });
  // The oldest links are the far ones, and age would otherwise keep them.
  const offerTo = neighbourhood.offerTo.bind(neighbourhood);
  neighbourhood.offerTo = () => {
    neighbourhood.offerTo = offerTo;
    for (const id of ids) neighbourhood.offer({ id });
  };
  await world.clock.run(10_000);
  expect(neighbourhood.linked.map(({ id }) => id)).toEqual(ids.slice(3));
});
