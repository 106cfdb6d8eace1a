import { expect, test } from 'vitest';
import { overlayFigures } from './overlay-figures.ts';

test("gives the paper's resource indexes, 0.48 and 0.91, for 2,000 viewers each in the overlay that it desires", () => {
  const second = overlayFigures({ viewers: 400, uploadCopies: (400 * 704) / 1500, peerCopies: 0 });
  const uploadKbit = 420 * 1024 + 840 * 1500 + 340 * 10_000;
  const fourth = overlayFigures({ viewers: 1600, uploadCopies: uploadKbit / 3500, peerCopies: 0 });
  expect(second.resourceIndex).toBeCloseTo(0.48);
  expect(fourth.resourceIndex).toBeCloseTo(0.91);
});

test('a flash crowd shows in the efficiency, though its upload keeps the resource index up', () => {
  expect(overlayFigures({ viewers: 200, uploadCopies: 396, peerCopies: 96 })).toEqual({
    resourceIndex: 2,
    efficiency: 0.5,
  });
});

test.each([0, 1, 3])('the origin alone keeps an overlay of %i healthy', (viewers) => {
  const { resourceIndex, efficiency } = overlayFigures({ viewers, uploadCopies: 0, peerCopies: 0 });
  expect([resourceIndex > 1, efficiency]).toEqual([true, 1]);
});
