import { Redis } from 'ioredis';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { seatsFor } from '../../src/protocol/seats.ts';
import { seededRandom } from '../../src/simulator/ports/seeded-random.ts';
import { VirtualClock } from '../../src/simulator/ports/virtual-clock.ts';
import { VirtualServer } from '../../src/simulator/ports/virtual-server.ts';
import { PREFIX, SCRIPT } from '../redis/script.ts';
import { MAX_LINES, MAX_ROOM_LINES, SeatLines } from './seat-lines.ts';
import { fake, startSignaling } from '../testing/loopback.ts';
import { startRedis } from '../testing/redis-server.ts';

const URL = 'https://cdn.example.com/live.m3u8';
const piece = (position, durationMs = 20_000) => ({ type: 'seat', track: 0xffffffff, position, durationMs });

function ask(viewer, position, durationMs) {
  viewer.send(piece(position, durationMs));
  return viewer.next(({ type }) => type === 'seated');
}

async function doubt(viewer, id) {
  viewer.send({ type: 'doubt', id });
  await viewer.suggest();
}

/** One node, or two on a Redis, at which viewers arrive in turn. */
async function startNodes(hasRedis) {
  const redis = hasRedis ? await startRedis() : undefined;
  const client = redis && new Redis(redis.url).on('error', () => {});
  onTestFinished(() => (client?.disconnect(), redis?.close()));
  const options = { redis: redis?.url, origins: ['https://cdn.example.com'], trustProxies: ['127.0.0.1'], log() {} };
  const nodes = await Promise.all(Array.from({ length: hasRedis ? 2 : 1 }, () => startSignaling(options)));
  const areAll = (state) =>
    vi.waitFor(() => nodes.forEach(({ signaling }) => expect(signaling.health().redis).toBe(state)), 20_000);
  if (hasRedis) await areAll('up');
  let joins = 0;
  const join = (address, fields) =>
    nodes[joins++ % nodes.length].join({ url: URL, ...fields }, address && { headers: { 'x-forwarded-for': address } });
  const crowd = (size, address) => Promise.all(Array.from({ length: size }, () => join(address)));
  return { nodes, redis, client, areAll, join, crowd };
}

test('seats grow far slower than the audience', () => {
  expect([0, 1, 38, 39, 200, 2000].map(seatsFor)).toEqual([1, 1, 1, 2, 4, 16]);
});

describe.each([
  ['in memory', false],
  ['on Redis', true],
])('%s', (_, hasRedis) => {
  test("the first to ask get a piece's seats and keep them, by the size of the room or of their overlay", async () => {
    const { nodes, crowd, join } = await startNodes(hasRedis);
    const [a, b, c, d] = await crowd(40);
    expect(a.welcome.seats).toBe(true);
    const seated = { type: 'seated', part: 0, parts: 1, track: 0xffffffff, position: 7, seats: 2 };
    expect(await ask(a, 7)).toEqual({ ...seated, place: 0, holders: [a.id] });
    for (const [viewer, place] of [
      [b, 1],
      [c, 2],
      [d, 3],
      [a, 0],
      [b, 1],
    ]) {
      expect(await ask(viewer, 7)).toEqual({ ...seated, place, holders: [a.id, b.id] });
    }
    expect(await ask(d, 8)).toMatchObject({ place: 0, holders: [d.id] });
    expect(await ask(await join(undefined, { name: 'other' }), 7)).toMatchObject({ place: 0, seats: 1 });

    b.send({ type: 'report', profile: { qualityClass: 1, quality: 1, overlay: 5 }, uploadCopies: 1, peerCopies: 0 });
    expect(await ask(b, 9)).toMatchObject({ place: 0, seats: 1 });
    expect(await ask(b, 7)).toMatchObject({ place: 1, seats: 2 });
    const metrics = (await Promise.all(nodes.map(({ signaling }) => signaling.metrics()))).join('\n');
    const counts = [...metrics.matchAll(/^layercast_seat_requests_total\{result="unseated"\} (\d+)/gm)];
    expect(counts.reduce((sum, [, count]) => sum + Number(count), 0)).toBe(2);
  });

  test('a network gets one seat of a piece, unless everyone is on it', async () => {
    const { crowd, join } = await startNodes(hasRedis);
    const [a, b] = await crowd(40, '203.0.113.1');
    expect([(await ask(a, 1)).place, (await ask(b, 1)).place]).toEqual([0, 1]);
    const outsider = await join('198.51.100.1');
    await ask(a, 2);
    expect(await ask(b, 2)).toMatchObject({ place: 2, seats: 2, holders: [a.id] });
    expect(await ask(outsider, 2)).toMatchObject({ place: 1, holders: [a.id, outsider.id] });
  });

  test('a doubt from its own room bars a viewer, even after it reconnects, and only three count', async () => {
    const { crowd, join } = await startNodes(hasRedis);
    const secret = 'a secret of some length';
    const [doubter, liar] = [await join(), await join(undefined, { secret })];
    await doubt(await join(undefined, { name: 'other' }), liar.id);
    expect(await ask(liar, 1)).toMatchObject({ place: 0 });
    await doubt(doubter, liar.id);
    expect(await ask(await join(undefined, { secret }), 2)).toMatchObject({ place: 1, seats: 1, holders: [] });
    expect(await ask(doubter, 2)).toMatchObject({ place: 0 });

    const others = await crowd(3);
    for (const { id } of others) await doubt(doubter, id);
    const answers = await Promise.all(others.map((viewer, index) => ask(viewer, 10 + index)));
    expect(answers.map(({ place }) => place)).toEqual([1, 1, 0]);
  });

  test('only a welcome marks those on the same network as near', async () => {
    const { join } = await startNodes(hasRedis);
    const [first, stranger, second] = [
      await join('203.0.113.1'),
      await join('198.51.100.1'),
      await join('203.0.113.1'),
    ];
    expect(second.welcome.peers).toEqual([{ id: first.id, near: true }, { id: stranger.id }]);
    expect((await second.suggest()).peers).toEqual([{ id: first.id }, { id: stranger.id }]);
  });
});

test('Redis bounds its lines and lets them lapse, and without it each node seats its own viewers', async () => {
  const { join, redis, client, areAll } = await startNodes(true);
  const [a, b] = [await join(), await join()];
  await ask(a, 1, 2000);
  await ask(b, 1, 20_000);
  await doubt(b, a.id);
  const lifeMs = async (pattern) => client.pttl((await client.keys(PREFIX + pattern))[0]);
  for (const pattern of ['line:*', 'lines:*', 'lines'])
    expect(await lifeMs(pattern)).toSatisfy((ms) => ms > 0 && ms <= 6000);
  expect(await lifeMs('bar:*')).toSatisfy((ms) => ms > 6000 && ms <= 60_000);

  const open = (room, name) => client.eval(SCRIPT, 0, 'seat', room, 'id', '', 'true', name, 1, 60_000, 2, 4);
  for (const name of 'abc') await open('one', name);
  expect(await client.keys(`${PREFIX}line:one:*`)).toHaveLength(2);
  for (const room of 'defgh') await open(room, 'a');
  expect(await client.keys(`${PREFIX}line:*`)).toHaveLength(4);

  await redis.close();
  await areAll('down');
  expect(await ask(b, 1)).toMatchObject({ place: 0, holders: [b.id] });
});

test('a viewer who asks too often is answered, but gets no place', async () => {
  fake('performance');
  const viewer = await (await startSignaling()).join();
  for (let position = 0; position < 300; position++) expect((await ask(viewer, position)).place).toBe(0);
  expect(await ask(viewer, 300)).toMatchObject({ place: 1, seats: 1, holders: [] });
});

test.each([
  [{ ...piece(1), track: 2 ** 32 }, '"track"'],
  [piece(-1), '"position"'],
  [piece(1, '2'), '"durationMs"'],
  [{ type: 'doubt', id: 7 }, '"id"'],
])('refuses %j, and names the field', async (message, field) => {
  const viewer = await (await startSignaling()).join();
  viewer.send(message);
  expect(await viewer.next()).toMatchObject({ code: 'bad-message', message: expect.stringContaining(field) });
});

test('the oldest line is forgotten when a room or the server has too many', () => {
  const lines = new SeatLines(() => 0);
  const place = (room, id, position) => lines.ask({ room, id, mayQueue: true }, piece(position), 1).place;
  place('quiet', 'a', 0);
  for (let position = 0; position <= MAX_ROOM_LINES; position++) place('busy', 'a', position);
  expect([place('quiet', 'b', 0), place('busy', 'b', 1), place('busy', 'b', 0)]).toEqual([1, 1, 0]);
  for (let room = 0; room < MAX_LINES - MAX_ROOM_LINES; room++) place(String(room), 'a', 0);
  expect(place('quiet', 'b', 0)).toBe(0);
});

test("the simulator's server forgets a line after three durations and a bar after a minute, on virtual time", async () => {
  const clock = new VirtualClock();
  const server = new VirtualServer(clock, seededRandom(1), 0);
  async function join(secret, network) {
    let last;
    const socket = server.openSocket({ open() {}, close() {}, message: (message) => (last = message) }, network);
    const say = async (message) => (socket.send(message), await clock.run(1), last);
    return { say, welcome: await say({ type: 'join', secret }) };
  }
  const [a, , b] = [await join('a', 'office'), await join('c'), await join('b', 'office')];
  expect(b.welcome).toMatchObject({ seats: true, peers: [{ id: 'a', near: true }, { id: 'c' }] });
  await a.say(piece(1, 2000));
  await clock.run(5990);
  expect(await b.say(piece(1))).toMatchObject({ place: 1, holders: ['a'] });
  await clock.run(10);
  expect(await b.say(piece(1))).toMatchObject({ place: 0, holders: ['b'] });

  await a.say({ type: 'doubt', id: 'b' });
  await clock.run(59_990);
  expect(await b.say(piece(2))).toMatchObject({ place: 1 });
  await clock.run(10);
  expect(await b.say(piece(2))).toMatchObject({ place: 0 });
});
