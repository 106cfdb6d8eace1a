import { expect, test } from 'vitest';
import { HlsSegments, trackNamesOf } from './segments.ts';

const details = { live: false, edge: 20, age: 1, ageHeader: 3, targetduration: 2 };
const frag = { type: 'main', level: 0, sn: 7, start: 14, duration: 2 };

function describe(level, context = {}) {
  const variants = [
    { url: level.uri, bitrate: 900 },
    { url: level.uri, bitrate: 1100 },
    { url: 'other', bitrate: 300 },
  ];
  return new HlsSegments({ levels: [{ details, ...level }] }, variants, false, (name) => name).describe({
    frag,
    url: '7.ts',
    ...context,
  });
}

test('a playlist has one name, whichever host and audio codec a viewer gets it with', () => {
  const withAac = describe({ uri: 'https://a.test/t1/v.m3u8', bitrate: 900 });
  const withDolby = describe({ uri: 'https://b.test/t2/v.m3u8', bitrate: 1100 });
  expect(withAac).toMatchObject({ track: 'main/900', position: 7, live: undefined });
  expect(withDolby).toEqual(withAac);
});

test('tracks are described alike whatever BANDWIDTH was measured, even where two look the same', () => {
  const ladder = (...rates) =>
    ['640x360', '640x360', '1280x720'].map((RESOLUTION, at) => ({
      url: `${rates[at]}`,
      bitrate: rates[at],
      attrs: { RESOLUTION },
    }));
  const [first, second] = [trackNamesOf(ladder(400, 401, 900)), trackNamesOf(ladder(403, 402, 950))];
  expect(Object.keys(first).map((key) => [first[key], second[key]])).toEqual([
    ['main/400', 'main/403'],
    ['main/401', 'main/402'],
    ['main/900', 'main/950'],
  ]);
});

test('the distance from live counts the time that the playlist spent in a cache and with us', () => {
  expect(describe({ uri: 'v', bitrate: 900, details: { ...details, live: true } }).live.behindSeconds).toBe(8);
});

test.each([{ part: {} }, { frag: { ...frag, sn: 'initSegment' } }, { frag: { ...frag, type: 'subtitle' } }])(
  'leaves %j to the player',
  (context) => expect(describe({ uri: 'v', bitrate: 900 }, context)).toBeUndefined(),
);
