import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bestForwarders, orderPieces } from './give-to-get.ts';

const piece = (seconds, holders, priority = 0) => ({ timeLeftMs: seconds * 1000, holders, priority });

test('goes by deadline in the high-priority set, and rarest first in the mid- and then the low-priority set', () => {
  const ordered = [piece(2, 9), piece(8, 1), piece(30, 1), piece(12, 5), piece(90, 0), piece(60, 3)];
  expect(orderPieces(ordered.toReversed())).toEqual(ordered);
});

test('never puts a layer before one that it needs', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(40), fc.nat(8), fc.nat(8))), (rows) => {
      const ordered = orderPieces(rows.map(([segment, holders, priority]) => piece(2 * segment, holders, priority)));
      for (const { timeLeftMs } of ordered) {
        const layers = ordered.filter((other) => other.timeLeftMs === timeLeftMs).map(({ priority }) => priority);
        expect(layers).toEqual(layers.toSorted());
      }
    }),
    { seed: 1 },
  );
});

test('favours those who forward, not those who only take or who boast', () => {
  const taker = { receivedBytes: 0, sentBytes: 900, forwardedBytes: 0 };
  const boaster = { receivedBytes: 0, sentBytes: 10, forwardedBytes: 1e9 };
  const forwarder = { receivedBytes: 0, sentBytes: 500, forwardedBytes: 800 };
  const giver = { receivedBytes: 300, sentBytes: 0, forwardedBytes: 300 };
  expect(bestForwarders([taker, boaster, giver, forwarder], 2)).toEqual([forwarder, giver]);
  expect(bestForwarders([taker])).toEqual([]);
});
