import { expect, test } from 'vitest';
import { seededRandom } from './seeded-random.ts';
import { Sctp, Tcp } from './transports.ts';
import { VirtualClock } from './virtual-clock.ts';
import { Channel, Host } from './virtual-network.ts';

const BLOCK = 16 * 1024;

function network(lossPercent = 0, upBitsPerSecond = 20e6) {
  const [clock, random] = [new VirtualClock(), seededRandom(1)];
  const host = () => new Host(upBitsPerSecond, 50e6, { latencyMs: 20, lossShare: lossPercent / 200 });
  const from = host();
  const open = (transport = new Sctp()) => new Channel(clock, from, host(), () => 0, transport, random);
  /** The moments at which the messages arrive, in the order that they do. */
  const send = (channel, count, bytes = BLOCK) => {
    const arrivals = [];
    for (let index = 0; index < count; index++)
      channel.send(bytes, () => arrivals.push({ index, atMs: clock.nowMs() }));
    return arrivals;
  };
  return { clock, from, open, send };
}

test.each([
  ['SCTP', Sctp],
  ['TCP', Tcp],
])('%s brings every message once and in order, through heavy loss and a full queue', async (_, Transport) => {
  const { clock, from, open, send } = network(10, 1e6);
  const arrivals = [300, 5000, BLOCK].map((bytes) => send(open(new Transport()), 100, bytes));
  await clock.run(600_000);
  for (const each of arrivals) expect(each.map(({ index }) => index)).toEqual([...Array(100).keys()]);
  expect(from.uplink.wasExceeded).toBe(false);
});

test('a lost message holds up the next until the time-out', async () => {
  const { clock, open, send } = network(20);
  const pairs = Array.from({ length: 400 }, () => send(open(), 2, 100));
  await clock.run(60_000);
  const late = (index) => pairs.filter((pair) => pair[index].atMs > 400).length / pairs.length;
  expect([late(0), late(1)]).toEqual([expect.closeTo(0.2, 1), expect.closeTo(0.36, 1)]);
  expect(pairs.flat().filter(({ atMs }) => atMs > 120 && atMs < 440)).toEqual([]);
});

test.each([0, 0.5])('at %s% loss, links share a full uplink, and a short message waits in its queue', async (loss) => {
  const { clock, open, send } = network(loss, 2e6);
  const arrivals = [1, 2, 3, 4].map(() => send(open(), 200));
  const waits = [];
  for (let second = 0; second < 30; second++) {
    await clock.run(1000);
    const sentAtMs = clock.nowMs();
    open().send(50, () => waits.push(clock.nowMs() - sentAtMs - 40));
  }
  const shares = arrivals.map(({ length }) => (length * BLOCK * 8 * 13) / 12 / 30 / 2e6);
  expect(shares.reduce((sum, share) => sum + share)).toSatisfy((used) => used > 0.9 && used <= 1);
  expect(Math.min(...shares)).toBeGreaterThan(0.15);
  expect(waits.sort((a, b) => a - b)[15]).toSatisfy((ms) => ms > 80 && ms < 200);
});
