import { expect, test } from 'vitest';
import { chooseSenders } from './sender-selection.ts';

// Chameleon's example: a peer that can take 150 kbit/s, and senders that can give 150 and 200.
const s1 = { spareUploadBitsPerSecond: 150_000, layers: 4, draw: 0.9 };
const s2 = { spareUploadBitsPerSecond: 200_000, layers: 2, draw: 0.5 };
const s3 = { spareUploadBitsPerSecond: 900_000, layers: 2, draw: 0.1 };

test.each([
  ['bandwidth', s1],
  ['layers', s2],
  ['random', s3],
])('the rule %s picks its own favourite', (rule, favourite) => {
  expect(chooseSenders(rule, [s1, s2, s3], 150_000, 1)).toEqual([favourite]);
});

test('the default rule keeps every sender', () => {
  expect(chooseSenders('soonest', [s1, s2, s3], 150_000, 1)).toHaveLength(3);
});

test('the rule single takes one sender, with the fewest layers among those who have upload to spare', () => {
  const full = { spareUploadBitsPerSecond: 0, layers: 1, draw: 0 };
  expect(chooseSenders('single', [full, s1, s2], 150_000)).toEqual([s2]);
});
