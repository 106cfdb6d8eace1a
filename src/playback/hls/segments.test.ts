import { expect, test } from 'vitest';
import { HlsSegments } from './segments.ts';

const details = { live: false, edge: 20, age: 1, ageHeader: 3, targetduration: 2 };
const frag = { type: 'main', level: 0, sn: 7, start: 14, duration: 2 };

function describe(level, context = {}) {
  const variants = [
    { url: level.uri, bitrate: 900 },
    { url: level.uri, bitrate: 1100 },
    { url: 'other', bitrate: 300 },
  ];
  return new HlsSegments({ levels: [{ details, ...level }] }, variants).describe({ frag, url: '7.ts', ...context });
}

test('a playlist has one name, whichever host and audio codec a viewer gets it with', () => {
  const withAac = describe({ uri: 'https://a.test/t1/v.m3u8', bitrate: 900 });
  const withDolby = describe({ uri: 'https://b.test/t2/v.m3u8', bitrate: 1100 });
  expect(withAac).toMatchObject({ track: 'main/900', position: 7, live: undefined });
  expect(withDolby).toEqual(withAac);
});

test('the distance from live counts the time that the playlist spent in a cache and with us', () => {
  expect(describe({ uri: 'v', bitrate: 900, details: { ...details, live: true } }).live.behindSeconds).toBe(8);
});

test.each([{ part: {} }, { frag: { ...frag, sn: 'initSegment' } }, { frag: { ...frag, type: 'subtitle' } }])(
  'leaves %j to the player',
  (context) => expect(describe({ uri: 'v', bitrate: 900 }, context)).toBeUndefined(),
);
