import { Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { batchWrites } from './write-batch.ts';

function recorder() {
  const writes = [];
  const stream = new Writable({
    writev(chunks, done) {
      writes.push(chunks.map(({ chunk }) => chunk).join(''));
      done();
    },
  });
  return { stream, writes, send: (text) => (batchWrites(stream), stream.write(text)) };
}

test("writes each turn's messages as one, in order", async () => {
  const { writes, send } = recorder();
  for (const turn of ['abc', 'de']) {
    for (const text of turn) send(text);
    await nextTurn();
  }
  expect(writes).toEqual(['abc', 'de']);
});

test('holds too little for a good reader to pass for a slow one', async () => {
  const { stream, writes, send } = recorder();
  for (let sent = 0; sent < 1000; sent++) send('x'.repeat(1000));
  expect(stream.writableLength).toBeLessThan(20_000);
  await nextTurn();
  expect(writes.join('')).toHaveLength(1_000_000);
});
