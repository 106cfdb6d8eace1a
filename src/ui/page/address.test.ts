import { expect, test } from 'vitest';
import { DEFAULT_SETTINGS, linkTo, linkToStream, readAddress, SAMPLE_SRC, typedSrc } from './address.ts';

const USUAL = {
  src: SAMPLE_SRC,
  settings: DEFAULT_SETTINGS,
  panels: ['saved', 'throughput', 'neighbours', 'pieces', 'playback'],
  embed: 'script',
  complaints: [],
};

test('plays the sample unless told otherwise', () => {
  expect(readAddress('')).toEqual(USUAL);
  expect(readAddress('?src=+&delay=&policy=&coding=')).toEqual(USUAL);
});

test.each([' URL\n', '"URL"', '“URL”', '<URL>', '\ufeffURL'])('finds the URL pasted as %j', (pasted) => {
  const url = 'https://cdn.example.com/a.m3u8?sig=a+b&n=1';
  expect(readAddress(`?${new URLSearchParams({ src: pasted.replace('URL', url) })}`).src).toBe(url);
});

test('takes a delay in seconds, and says so when it ignores one', () => {
  expect(readAddress('?delay=4.5').settings.liveDelaySeconds).toBe(4.5);
  for (const delay of ['soon', '-1', '0', 'Infinity']) {
    expect(readAddress(`?delay=${delay}`)).toEqual({ ...USUAL, complaints: [expect.stringContaining(delay)] });
  }
});

test.each([
  '',
  '?src=/media/a.mpd&token=t&profile=sharp&pieces-to-switch-up=3&finish-layers=true&coding=off&delay=4',
  '?src=https://cdn.example.com/a%2520b%252Fc.m3u8%3Fsig%3Da%2Bb%26n%3D1',
  '?panels=saved,settings&embed=react',
  '?panels=none',
])('writes the state of %j as it read it', (query) => {
  expect(linkTo(readAddress(query))).toBe(`./${query}`);
});

test("takes the settings along to another stream, but not this one's token and quality", () => {
  const address = readAddress('?token=secret&quality=s1t1&goal=savings');
  expect(linkToStream(address, '/b.mpd')).toBe('./?src=/b.mpd&goal=savings');
  expect(linkToStream(address, SAMPLE_SRC)).toBe('./?token=secret&quality=s1t1&goal=savings');
});

test.each([
  [' "cdn.example.com/a.m3u8" ', 'https://cdn.example.com/a.m3u8'],
  ['localhost:9000/a.mpd', 'http://localhost:9000/a.mpd'],
  ['127.0.0.1/a.mpd', 'http://127.0.0.1/a.mpd'],
  ['media/v1.2/a.mpd', 'media/v1.2/a.mpd'],
])('reads the typed %j as %s', (typed, src) => {
  expect(typedSrc(typed)).toBe(src);
});

test.each(['policy=best', 'coding=yes', 'pieces-to-switch-up=0', 'finish-layers=maybe', 'panels=all', 'embed=vue'])(
  'says that it ignores %s, and keeps the other settings',
  (bad) => {
    expect(readAddress(`?${bad}&goal=savings`)).toMatchObject({
      settings: { ...DEFAULT_SETTINGS, goal: 'savings' },
      complaints: [expect.stringContaining('ignored')],
    });
  },
);
