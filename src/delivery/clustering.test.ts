import { expect, test } from 'vitest';
import { BLOCK, watchLive, World } from './testing/world.ts';

const LEVELS = 4;

function overlayReport(level) {
  const adjacent = [level - 1, level + 1].filter((other) => other >= 0 && other < LEVELS);
  const overlay = { id: level, adjacent, bitsPerSecond: 1e6, peerCopies: 1, newcomer: false };
  return { qualityClass: level, level, levels: LEVELS, overlay };
}

const layerReport = (level) => ({ qualityClass: level, level, levels: LEVELS });

/** Viewers join 0.1 s apart, each at a level drawn at random. */
async function audience(world, count, reportOf) {
  const viewers = [];
  while (viewers.length < count) {
    const viewer = Object.assign(world.join(), { level: Math.floor(world.random() * LEVELS) });
    if (reportOf) viewer.engine.reportQuality(reportOf(viewer.level, viewers.length));
    viewers.push(viewer);
    await world.clock.run(100);
  }
  const byId = new Map([...world.server.sockets.keys()].map((id, place) => [id, viewers[place]]));
  const neighboursOf = ({ engine }) => [...engine.mesh.neighbourhood.neighbours].map(({ id }) => byId.get(id));
  const linksTo = (viewer, level) => neighboursOf(viewer).filter((other) => other.level === level).length;
  const reached = (from) => {
    const found = new Set([from]);
    for (const viewer of found) for (const other of neighboursOf(viewer)) found.add(other);
    return found.size;
  };
  return { viewers, neighboursOf, linksTo, reached };
}

const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

test.each([
  ['layers', layerReport],
  ['renditions', overlayReport],
])('eight viewers of different %s all link up', async (_, reportOf) => {
  const world = new World();
  const { viewers } = await audience(world, 8, reportOf);
  await world.clock.run(130_000);
  expect(viewers.map(({ stats, links }) => [stats().peers, links.length])).toEqual(viewers.map(() => [7, 7]));
});

test('viewers of layers cluster by class, stay one swarm, and then make no more links', async () => {
  const kinShare = async (reportOf) => {
    const world = new World();
    const { viewers, neighboursOf, linksTo, reached } = await audience(world, 120, reportOf);
    const made = () => viewers.flatMap(({ links }) => links).length;
    await world.clock.run(150_000);
    const madeBefore = made();
    await world.clock.run(120_000);
    expect(made()).toBeLessThan(1.02 * madeBefore);
    expect(reached(viewers[0])).toBe(120);
    return mean(viewers.map((viewer) => linksTo(viewer, viewer.level) / neighboursOf(viewer).length));
  };
  expect(await kinShare(layerReport)).toBeGreaterThan(1.6 * (await kinShare(undefined)));
});

test('viewers of renditions keep neighbours in their own and adjacent overlays, and in one swarm with layers', async () => {
  const world = new World();
  const reportOf = (level, place) => (place % 6 ? overlayReport(level) : layerReport(level));
  const { viewers, linksTo, reached } = await audience(world, 120, reportOf);
  await world.clock.run(80_000);
  expect(reached(viewers[0])).toBe(120);
  for (const viewer of viewers.filter((_, place) => place % 6)) {
    expect(linksTo(viewer, viewer.level)).toBeGreaterThanOrEqual(4);
    for (const level of overlayReport(viewer.level).overlay.adjacent) expect(linksTo(viewer, level)).toBeGreaterThan(0);
  }
});

test('a mixed audience shares its common layers, and its signaling is under 0.7% of its media', async () => {
  const lastPosition = 20;
  const world = new World({ pieceBytes: BLOCK });
  const tracks = ['audio', 's0', 's1', 's2', 's3'];
  const { viewers } = await audience(world, 20, layerReport);
  const watching = viewers.map((viewer) =>
    watchLive(world, viewer, { delayMs: 6000, lastPosition, tracks: tracks.slice(0, viewer.level + 2) }),
  );
  const results = (await world.until(Promise.all(watching))).flat();
  expect(results.filter(({ right, late }) => !right || late)).toEqual([]);
  for (const track of tracks) {
    const steady = world.requests.filter(({ url }) => url.includes(track) && Number(url.split('/').pop()) > 10);
    const copies = steady.reduce((sum, { bytes }) => sum + bytes, 0) / (BLOCK * (lastPosition - 10));
    expect(copies).toBeLessThan(1.5);
  }
  expect(world.server.bytes / (results.length * BLOCK)).toBeLessThan(0.007);
});

test('a viewer who switches takes its first piece of the new rendition from a silent neighbour', async () => {
  const world = new World({ pieceBytes: BLOCK });
  const { viewers } = await audience(world, 40, overlayReport);
  await world.clock.run(20_000);
  await world.until(Promise.all(viewers.map(({ get, level }) => get(1, 0, { track: `r${level}` }))));
  await world.clock.run(500);
  const rising = viewers.filter(({ level }) => level < LEVELS - 1);
  const askedAtMs = world.clock.nowMs();
  const firsts = await world.until(
    Promise.all(rising.map(({ get, level }) => get(1, 4000, { track: `r${level + 1}` }))),
  );
  expect(firsts.map(({ originBytes }) => originBytes)).toEqual(rising.map(() => 0));
  expect(Math.max(...firsts.map(({ atMs }) => atMs - askedAtMs))).toBeLessThan(200);
});
