import { expect, test } from 'vitest';
import { VirtualClock } from '../../simulator/ports/virtual-clock.ts';
import { Faults } from './faults.ts';

function setUp() {
  const clock = new VirtualClock();
  const faults = new Faults(clock);
  const [sent, received] = [[], []];
  let wire;
  const ports = faults.wrap({
    origin: async ({ onChunk }) =>
      onChunk(
        Uint8Array.from({ length: 100_000 }, (_, index) => index),
        0,
      ),
    openLink(_initiator, _servers, events) {
      wire = events;
      return { send: (message) => sent.push(message), bufferedBytes: () => 0, close() {} };
    },
  });
  const link = ports.openLink(true, [], { message: (message) => received.push(message), drain() {}, close() {} });
  function fetch(signal = new AbortController().signal) {
    const body = { bytes: new Uint8Array(100_000), length: 0 };
    const onChunk = (chunk, offset) => {
      body.bytes.set(chunk, offset);
      body.length += chunk.length;
    };
    return Object.assign(body, { done: ports.origin({ url: 'piece', signal, onChunk }) });
  }
  return { clock, faults, link, wire, sent, received, fetch };
}

function block(index) {
  return { type: 'block', piece: 'piece', index, hops: 0, data: new Uint8Array(10_000).fill(7) };
}

test('the origin and the neighbours share one download limit', async () => {
  const { clock, faults, wire, received, fetch } = setUp();
  faults.download.bitsPerSecond = 400_000;
  const body = fetch();
  for (let index = 0; index < 10; index++) wire.message(block(index), 10_000);
  await clock.run(2000);
  expect(Math.round(body.length / 10_000)).toBe(5);
  expect(received).toHaveLength(5);
  await clock.run(2000);
  await body.done;
  expect(body.bytes.every((byte, index) => byte === index % 256)).toBe(true);
  expect(received.map(({ index }) => index)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
});

test('an aborted response stops', async () => {
  const { clock, faults, fetch } = setUp();
  faults.download.bitsPerSecond = 80_000;
  const aborting = new AbortController();
  const body = fetch(aborting.signal);
  const failure = body.done.catch(({ name }) => name);
  await clock.run(1000);
  const { length } = body;
  aborting.abort();
  await clock.run(1000);
  expect([await failure, body.length]).toEqual(['AbortError', length]);
});

test('what waits for the upload counts as buffered, and keeps its order when the limit is lifted', async () => {
  const { clock, faults, link, sent } = setUp();
  faults.upload.bitsPerSecond = 80_000;
  for (const index of [0, 1, 2]) link.send(block(index));
  await clock.run(1500);
  expect(sent).toHaveLength(1);
  expect(link.bufferedBytes()).toBeGreaterThan(20_000);
  faults.upload.bitsPerSecond = Infinity;
  link.send(block(3));
  await clock.run(300);
  expect([sent.map(({ index }) => index), link.bufferedBytes()]).toEqual([[0, 1, 2, 3], 0]);
});

test('a liar damages what it sends, and not what it keeps', () => {
  const { faults, link, sent } = setUp();
  const kept = block(0);
  faults.startLying();
  link.send(kept);
  expect(sent.at(-1).data).not.toEqual(kept.data);
  expect([kept, faults.falseBlocks]).toEqual([block(0), 1]);
});
