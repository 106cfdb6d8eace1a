import { expect, test, vi } from 'vitest';
import { seededRandom } from '../../src/simulator/ports/seeded-random.ts';
import { MemoryRooms } from './rooms.ts';
import { startSignaling } from '../testing/loopback.ts';

function report(overlay, uploadCopies = 0, peerCopies = 0) {
  return { type: 'report', profile: { qualityClass: 1, quality: 1, overlay }, uploadCopies, peerCopies };
}

async function survey(viewer, overlays) {
  viewer.send({ type: 'survey', overlays });
  return (await viewer.next(({ type }) => type === 'figures')).figures;
}

test('publishes figures from clamped reports, counting each viewer once and only while it is there', async () => {
  const site = await startSignaling();
  const [boaster, ...others] = await Promise.all(Array.from({ length: 10 }, () => site.join()));
  for (const viewer of others) viewer.send(report(7, -5, 0));
  for (let times = 0; times < 3; times++) boaster.send(report(7, 1e9, 1e9));
  await Promise.all([boaster, ...others].map((viewer) => viewer.suggest()));
  expect(await survey(boaster, [7, 8])).toEqual([
    { resourceIndex: 1.9, efficiency: 0.5 },
    { resourceIndex: 4, efficiency: 1 },
  ]);

  boaster.send(report(8, 2));
  others[0].socket.close();
  await vi.waitFor(async () =>
    expect(await survey(boaster, [7, 8])).toEqual([
      { resourceIndex: 0.5, efficiency: 0.5 },
      { resourceIndex: 6, efficiency: 1 },
    ]),
  );
});

test('passes a profile on to other viewers clamped, and with no field of its own', async () => {
  const site = await startSignaling();
  const viewer = await site.join();
  viewer.send({ type: 'report', profile: { qualityClass: 99, quality: 1.2345, note: 'x' } });
  await viewer.suggest();
  expect((await site.join()).welcome.peers).toEqual([{ id: viewer.id, profile: { qualityClass: 3, quality: 1.2 } }]);
});

async function suggestionsAmong(size, seed) {
  const random = vi.fn(seededRandom(seed));
  const rooms = new MemoryRooms(random, () => 0);
  const members = Array.from({ length: size }, (_, place) => ({ id: String(place), room: 'room' }));
  for (const [place, member] of members.entries()) {
    await rooms.join(member);
    await rooms.report(member, report(place % 100 < 3 ? place % 100 : 9));
  }
  random.mockClear();
  const { peers } = await rooms.suggest(members[101], [0, 2]);
  return { peers, draws: random.mock.calls.length };
}

test('finds viewers of a rare overlay and of those beside it, with as few draws among 15,000 as among 1,500', async () => {
  for (const size of [1500, 15_000]) {
    const { peers, draws } = await suggestionsAmong(size, 1);
    const count = (overlay) => peers.filter(({ profile }) => profile.overlay === overlay).length;
    expect(count(1)).toBeGreaterThanOrEqual(6);
    expect(Math.min(count(0), count(2))).toBeGreaterThanOrEqual(3);
    expect(new Set(peers.map(({ id }) => id)).size).toBe(24);
    expect(draws).toBeLessThan(30);
  }
});

test('the same seed gives the same suggestions', async () => {
  const [first, again, other] = await Promise.all([1, 1, 2].map((seed) => suggestionsAmong(500, seed)));
  expect(again).toEqual(first);
  expect(other.peers).not.toEqual(first.peers);
});
