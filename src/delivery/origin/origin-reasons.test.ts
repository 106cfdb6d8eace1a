import { expect, test } from 'vitest';
import { World } from '../testing/world.ts';

const reasonsOf = (viewer) =>
  Object.fromEntries(Object.entries(viewer.stats().originBytesByReason).filter(([, bytes]) => bytes));

async function pair(options = {}) {
  const world = new World();
  const [first, second] = [world.join(options), world.join()];
  await world.clock.run(2000);
  return { world, first, second };
}

test('a viewer by itself counts its first picture, and then that it is alone', async () => {
  const world = new World();
  const viewer = world.join();
  await world.until(viewer.get(0, 0));
  const firstBytes = world.originBytes;
  await world.until(viewer.get(1, 8000));
  expect(reasonsOf(viewer)).toEqual({ firstPicture: firstBytes, alone: world.originBytes - firstBytes });
});

test('of two viewers who want a new piece, one counts it as the fetcher', async () => {
  const { world, first, second } = await pair();
  await world.until(Promise.all([first.get(0, 0), second.get(0, 0)]));
  await world.clock.run(2000);
  const firstPicture = world.originBytes / 2;
  await world.until(Promise.all([first.get(1, 8000), second.get(1, 8000)]));
  const fetcher = world.originBytes - 2 * firstPicture;
  expect([reasonsOf(first), reasonsOf(second)]).toEqual(
    expect.arrayContaining([{ firstPicture }, { firstPicture, fetcher }]),
  );
});

test('a piece that is asked for at the last moment, and one that a neighbour is too slow with, are told apart', async () => {
  const { world, first, second } = await pair({ up: 200_000 });
  await world.until(Promise.all([first.get(0, 0), first.get(1, 0)]));
  await world.clock.run(1000);
  const before = world.originBytes;
  await world.until(second.get(0, 100));
  const noTime = world.originBytes - before;
  await world.until(second.get(1, 3000));
  expect(reasonsOf(second)).toEqual({ noTime, deadline: world.originBytes - before - noTime });
});
