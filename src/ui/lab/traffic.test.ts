import { expect, test } from 'vitest';
import { Traffic } from './traffic.ts';

function reading(name, { origin = 0, peer = 0, from = {}, dropped = [] } = {}) {
  const neighbours = Object.entries(from).map(([id, receivedBytes]) => ({ id, receivedBytes }));
  return {
    name,
    id: name.toLowerCase(),
    neighbours,
    bytes: { origin, peer },
    hasDropped: (id) => dropped.includes(id),
  };
}

test('turns counts into arrows, with one line for each link', () => {
  const traffic = new Traffic();
  const a = reading('A', { origin: 2000, from: { b: 0 }, dropped: ['c'] });
  traffic.record([a, reading('B', { peer: 1000, from: { a: 1000 } }), reading('C')], 2000);
  expect(traffic.edges().map((edge) => Object.values(edge).join(' '))).toEqual([
    'origin Origin A 8000',
    'dropped C A 0',
    'link A B 0',
    'peer A B 4000',
  ]);
});

test('the totals keep what a viewer took and gave before it left, while the rates forget it', () => {
  const traffic = new Traffic();
  traffic.record([reading('A', { origin: 1000 }), reading('B', { peer: 600, from: { a: 600 } })], 1000);
  for (let second = 2; second <= 8; second++) traffic.record([reading('B', { peer: 900 })], second * 1000);
  expect(traffic.totalBytes).toEqual({ origin: 1000, peer: 900 });
  expect(traffic.rates()).toEqual({ origin: 0, peer: 0 });
});

test('a link that was made again counts from nothing', () => {
  const traffic = new Traffic();
  traffic.record([reading('A'), reading('B', { peer: 900, from: { a: 900 } })], 1000);
  traffic.record([reading('A'), reading('B', { peer: 1000, from: { a: 100 } })], 2000);
  expect(traffic.rates({ from: 'A', to: 'B' }).peer).toBe(4000);
});
