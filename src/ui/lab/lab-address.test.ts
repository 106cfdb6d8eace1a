import { expect, test } from 'vitest';
import { readLabAddress, withLabState } from './lab-address.ts';

const LAB = 'http://localhost/lab';

test('opens four viewers on the live channel unless told otherwise', () => {
  expect(readLabAddress(LAB)).toMatchObject({ viewers: 4, options: { src: '/live/manifest.mpd' }, complaints: [] });
  expect(readLabAddress(`${LAB}?viewers=0&src=/a.mpd`)).toMatchObject({ viewers: 0, options: { src: '/a.mpd' } });
});

test.each(['9', '-1', '2.5', 'many'])('names viewers=%s as a mistake', (text) => {
  const complaints = [expect.stringContaining(`"${text}" is ignored`)];
  expect(readLabAddress(`${LAB}?viewers=${text}`)).toMatchObject({ viewers: 4, complaints });
});

test('writes only what differs from the defaults, and keeps the other parameters', () => {
  const url = `${LAB}?delay=4&coding=on`;
  const { options } = readLabAddress(url);
  expect(withLabState(url, { ...options, coding: 'auto' }, 2)).toBe(`${LAB}?delay=4&viewers=2`);
});
