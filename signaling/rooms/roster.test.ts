import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom } from '../../src/simulator/ports/seeded-random.ts';
import { Roster } from './roster.ts';
import { CONTEMPORARIES, suggestNeighbours } from './suggestion.ts';

function suggest(roster, id) {
  const [earlier, later] = ['earlier', 'later'].map((side) => roster.beside(id, side, CONTEMPORARIES));
  const room = { earlier, later, anyone: roster.draw.bind(roster), adjacent: [], profileOf: () => undefined };
  return suggestNeighbours(id, room).map((candidate) => candidate.id);
}

test('suggests up to 12 others who are present, each once, led by the one who joined just before', () => {
  const steps = fc.array(fc.tuple(fc.nat(3), fc.nat(30).map(String)), { maxLength: 120, size: 'max' });
  const property = fc.property(steps, (changes) => {
    const roster = new Roster(seededRandom(1));
    const present = new Set();
    for (const [kind, id] of changes) {
      if (kind === 0) {
        roster.remove(id);
        present.delete(id);
        continue;
      }
      roster.add(id);
      const order = [...present.add(id)];
      const peers = suggest(roster, id);
      expect(roster.size).toBe(present.size);
      expect(peers).toHaveLength(Math.min(12, present.size - 1));
      expect(new Set(peers.filter((peer) => peer !== id && present.has(peer))).size).toBe(peers.length);
      expect(peers[0]).toBe(order[order.indexOf(id) - 1] ?? order[1]);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test('alternates contemporaries with viewers drawn from all over a large room', () => {
  const roster = new Roster(seededRandom(1));
  for (let id = 0; id < 15_000; id++) roster.add(String(id));
  const draws = Array.from({ length: 200 }, () => suggest(roster, '7000').map(Number));
  expect([0, 2, 4, 6].map((index) => draws[0][index])).toEqual([6999, 7001, 6998, 7002]);
  expect(new Set(draws.flat().map((id) => Math.floor(id / 1000))).size).toBe(15);
});
