import { expect, test } from 'vitest';
import { fake, startSignaling } from '../testing/loopback.ts';

const NOTHING = { peerBytes: 0, originBytes: 0, relayedBytes: 0, stalls: 0, openedLinks: 0, failedLinks: 0 };

test("sums viewers' tallies, clamped in size and number", async () => {
  fake('performance');
  const site = await startSignaling();
  const [honest, boaster] = [await site.join(), await site.join()];
  honest.send({ type: 'tally', ...NOTHING, peerBytes: 900, originBytes: 100, failedLinks: 2 });
  for (let count = 0; count < 50; count++) boaster.send({ type: 'tally', ...NOTHING, stalls: 1e300, peerBytes: -5 });
  await Promise.all([honest.suggest(), boaster.suggest(), site.join({ secret: 'short' })]);
  expect((await site.signaling.metrics()).split('\n')).toEqual(
    expect.arrayContaining([
      'layercast_joins_total 2',
      'layercast_peer_bytes_total 900',
      'layercast_origin_bytes_total 100',
      'layercast_failed_links_total 2',
      'layercast_stalls_total 120',
      'layercast_refusals_total{code="bad-message"} 1',
    ]),
  );
});

test('turns newcomers away while it drains', async () => {
  const site = await startSignaling();
  const slow = await site.join();
  expect(site.signaling.health()).toEqual({ status: 'ok', viewers: 1 });
  slow.socket.pause();
  fake('setTimeout');
  const closing = site.signaling.close();
  expect(site.signaling.health()).toEqual({ status: 'draining', viewers: 1 });
  await expect(site.connect()).rejects.toThrow('503');
  slow.socket.resume();
  await closing;
});
