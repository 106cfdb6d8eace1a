import { expect, test } from 'vitest';
import { canonicalSource, canonicalUrl } from './canonical-url.ts';

const none = { ignoreParams: [], ignorePaths: [], mirrors: {} };

test('drops well-known tokens and CMCD, and keeps every other parameter as it was written', () => {
  expect(canonicalUrl('https://cdn.test/v/7.ts?sig=a1&CMCD=bl%3D1&X-Amz-Date=1#t', none)).toBe(
    'https://cdn.test/v/7.ts',
  );
  expect(canonicalUrl('https://cdn.test/seg.php?n=7&token=a&q=a%20b', none)).toBe(
    'https://cdn.test/seg.php?n=7&q=a%20b',
  );
});

test("follows the server's rules for parameters, paths and mirrors", () => {
  const rules = { ignoreParams: ['uid'], ignorePaths: ['^/t-\\w+'], mirrors: { 'https://b.test': 'https://a.test' } };
  expect(canonicalUrl('https://b.test/t-abc/v/7.ts?uid=9', rules)).toBe('https://a.test/v/7.ts');
});

test('tells byte ranges of one file apart', () => {
  const ranges = [undefined, { start: 0, end: 10 }, { start: 0, end: 11 }];
  expect(new Set(ranges.map((range) => canonicalSource('https://cdn.test/main.ts', range, none))).size).toBe(3);
});
