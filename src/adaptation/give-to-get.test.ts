import { expect, test } from 'vitest';
import { bestForwarders } from './give-to-get.ts';

test('favours those who forward, not those who only take or who boast', () => {
  const taker = { receivedBytes: 0, sentBytes: 900, forwardedBytes: 0 };
  const boaster = { receivedBytes: 0, sentBytes: 10, forwardedBytes: 1e9 };
  const forwarder = { receivedBytes: 0, sentBytes: 500, forwardedBytes: 800 };
  const giver = { receivedBytes: 300, sentBytes: 0, forwardedBytes: 300 };
  expect(bestForwarders([taker, boaster, giver, forwarder], 2)).toEqual([forwarder, giver]);
  expect(bestForwarders([taker])).toEqual([]);
});
