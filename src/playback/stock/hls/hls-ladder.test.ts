import { expect, test } from 'vitest';
import { HlsLadder } from './hls-ladder.ts';

function limitedTo(rank) {
  const hls = new (class {
    levels = [0, 1, 2, 3].map(() => ({ loadError: 0 }));
    minAutoLevel = 0;
    siteCap = 3;
    get maxAutoLevel() {
      return this.siteCap;
    }
  })();
  new HlsLadder(hls, String).limit(rank);
  return hls;
}

test("a limit stays within the site's own highest and lowest levels", () => {
  expect(limitedTo(2).maxAutoLevel).toBe(2);
  expect(Object.assign(limitedTo(2), { siteCap: 1 }).maxAutoLevel).toBe(1);
  expect(Object.assign(limitedTo(0), { minAutoLevel: 1 }).maxAutoLevel).toBe(1);
});

test('a limit gives way while a level under it fails to load', () => {
  const hls = limitedTo(0);
  hls.levels[0].loadError = 1;
  expect(hls.maxAutoLevel).toBe(3);
});
