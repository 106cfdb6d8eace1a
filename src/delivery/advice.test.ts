import { expect, test } from 'vitest';
import { watchLive, World } from './testing/world.ts';

test.each([
  [2000, [{ code: 'short-delay', message: expect.stringContaining('at least 4 s behind live') }]],
  [6000, []],
])('at a delay of %i ms, a viewer with a neighbour is told %j', async (delayMs, notices) => {
  const world = new World();
  const viewers = [world.join(), world.join()];
  await world.until(Promise.all(viewers.map((viewer) => watchLive(world, viewer, { delayMs, lastPosition: 12 }))));
  expect(viewers[1].notices).toEqual(notices);
});

test('a viewer who can make no link is told of --ice-server', async () => {
  const world = new World();
  world.connectMs = Infinity;
  const [, viewer] = [world.join(), world.join()];
  await world.clock.run(5000);
  expect(viewer.notices).toEqual([]);
  await world.clock.run(10_000);
  expect(viewer.notices[0]).toEqual({ code: 'no-links', message: expect.stringContaining('--ice-server') });
});
