import { expect, it } from 'vitest';
import { planLadder } from '../encode/ladder.ts';
import { RateControl } from './rate-control.ts';

const LADDER = planLadder({ width: 1280, height: 720 }, 30, { layers: [{ height: 720, kbps: 2000 }] }, 1080);

/** One segment for each difficulty, from an encoder whose sizes fall more steeply than the control assumes. */
function encode(difficulties) {
  const control = new RateControl(LADDER, 0);
  return difficulties.map((difficulty) => {
    const quantizers = [];
    let bits = 0;
    for (let index = 0; index < LADDER.segmentFrames; index++) {
      const size = difficulty * (index ? 1e6 : 3e6) * Math.exp(-0.08 * control.quantizer);
      quantizers.push(control.quantizer);
      control.record(size);
      bits += size;
    }
    return { quantizers, share: bits / 4e6 };
  });
}

it.each([0.4, 1, 6])('settles on the rate at difficulty %f', (difficulty) => {
  const shares = encode(Array(10).fill(difficulty)).map(({ share }) => share);
  // The first key picture is a guess. The segments after it make up for that, each for about half of what is left.
  for (const share of shares.slice(4)) expect(Math.abs(share - 1)).toBeLessThan(0.05);
  expect(shares.reduce((sum, share) => sum + share) / shares.length).toBeCloseTo(1, 2);
});

it('is finest on the key picture and coarsest on the top temporal layer', () => {
  const [key, top, middle, , base] = encode([1, 1, 1]).at(-1).quantizers;
  expect([key < base, base < middle, middle < top]).toEqual([true, true, true]);
});

it('does not spend what a long blank scene has saved in a burst', () => {
  const after = encode([...Array(30).fill(0.001), 1, 1, 1, 1]).slice(30);
  expect(Math.max(...after.map(({ share }) => share))).toBeLessThan(1.75);
});

it('is back at the rate soon after a long scene that no quantizer could fit', () => {
  const after = encode([...Array(30).fill(100), ...Array(8).fill(1)]).at(-1);
  expect(Math.abs(after.share - 1)).toBeLessThan(0.25);
});
