import { expect, test } from 'vitest';
import { rankNeighbours, wantedNeighbours } from './neighbour-selection.ts';

const viewer = (qualityClass, quality, overlay) => ({ profile: { qualityClass, quality, overlay } });

test('prefers its own class, then higher ones, then lower ones, when all have had a like quality', () => {
  const [lower, same, higher, highest] = [0, 1, 2, 3].map((qualityClass) => viewer(qualityClass, 1));
  expect(rankNeighbours(1, [lower, highest, higher, same])).toEqual([same, higher, highest, lower]);
});

test('a viewer of its own class comes first only while its quality is within τ of the nearest', () => {
  const nearest = viewer(3, 2.1);
  expect(rankNeighbours(2, [nearest, viewer(2, 1.2)])[0]).not.toBe(nearest);
  expect(rankNeighbours(2, [nearest, viewer(2, 1.1)])[0]).toBe(nearest);
});

test('τ = 0 goes by quality alone, and τ = 3 by class alone', () => {
  const [byQuality, byClass] = [viewer(0, 2.9), viewer(3, 0)];
  expect(rankNeighbours(3, [byClass, byQuality], 0)[0]).toBe(byQuality);
  expect(rankNeighbours(3, [byQuality, byClass], 3)[0]).toBe(byClass);
});

test('wants eight of its overlay, two of each adjacent one and two others, and the earliest among equals', () => {
  const known = Array.from({ length: 50 }, (_, place) => ({
    place,
    ...viewer(1, 1, [7, 8, 9, 10, undefined][place % 5]),
  }));
  const wanted = [...wantedNeighbours(viewer(1, 1, 8).profile, [7, 9], known)];
  expect(wanted.map(({ place }) => place)).toEqual([1, 6, 11, 16, 21, 26, 31, 36, 0, 5, 2, 7, 3, 4]);
});
