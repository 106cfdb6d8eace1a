import { expect, test } from 'vitest';
import { DEFAULT_SETTINGS, readAddress, SAMPLE_SRC, withSettings } from './address.ts';

const USUAL = { src: SAMPLE_SRC, settings: DEFAULT_SETTINGS, complaints: [] };

test('plays the sample unless told otherwise', () => {
  expect(readAddress('')).toEqual(USUAL);
  expect(readAddress('?src=+&delay=&policy=&coding=')).toEqual(USUAL);
});

test.each([' URL\n', '"URL"', '“URL”', '<URL>', '\ufeffURL'])('finds the URL pasted as %j', (pasted) => {
  const url = 'https://cdn.example.com/a.m3u8?sig=a+b&n=1';
  expect(readAddress(`?${new URLSearchParams({ src: pasted.replace('URL', url) })}`).src).toBe(url);
});

test('takes a delay in seconds, and says so when it ignores one', () => {
  expect(readAddress('?delay=4.5').liveDelaySeconds).toBe(4.5);
  for (const delay of ['soon', '-1', '0', 'Infinity']) {
    expect(readAddress(`?delay=${delay}`)).toEqual({ ...USUAL, complaints: [expect.stringContaining(delay)] });
  }
});

test('keeps in the URL the settings that differ from the defaults, and reads them back', () => {
  const settings = { ...DEFAULT_SETTINGS, profile: 'sharp', piecesToSwitchUp: 3, finishLayers: true, coding: 'off' };
  const { search } = new URL(withSettings('http://page.test/?delay=4&goal=savings', settings));
  expect(search).toBe('?delay=4&profile=sharp&pieces-to-switch-up=3&finish-layers=true&coding=off');
  expect(readAddress(search).settings).toEqual(settings);
});

test.each(['policy=best', 'coding=yes', 'pieces-to-switch-up=0', 'finish-layers=maybe'])(
  'says that it ignores %s, and keeps the other settings',
  (bad) => {
    expect(readAddress(`?${bad}&goal=savings`)).toMatchObject({
      settings: { ...DEFAULT_SETTINGS, goal: 'savings' },
      complaints: [expect.stringContaining('ignored')],
    });
  },
);
