import { expect, test, vi } from 'vitest';
import { TransferFailure } from './player-transfers.ts';
import { SharedStream } from './shared-stream.ts';

const SEGMENT = {
  kind: 'video',
  track: 'low',
  position: 7,
  listedUrl: 'https://cdn.test/film/audio/3.m4s?token=a',
  startSeconds: 14,
  durationSeconds: 2,
};

function setUp({ packagedAt, get = async () => ({ bytes: Uint8Array.of(1), peerBytes: 1, bitsPerSecond: 5 }) } = {}) {
  const engine = { get: vi.fn(get), unfollow: vi.fn() };
  const stream = new SharedStream(
    engine,
    packagedAt,
    () => undefined,
    { renditions: () => [] },
    { adaptation: () => ({}) },
  );
  const load = (changes, transfers) => stream.loaderFor({ ...SEGMENT, ...changes })?.({ url: 'final', transfers });
  return { engine, load };
}

/** An engine that asks the origin for a range, and delivers what it was given. */
function asking(range, kept = []) {
  return async ({ origin }) => {
    await origin({ range, signal: new AbortController().signal, onChunk: (...chunk) => kept.push(chunk) });
    return { bytes: kept[0][0].slice(), peerBytes: 0, bitsPerSecond: 5 };
  };
}

test("a packaged piece is named by its path, and an advert's look-alike is left alone", async () => {
  const { engine, load } = setUp({ packagedAt: 'https://cdn.test/film/master.m3u8' });
  await load();
  expect(engine.get.mock.calls[0][0]).toMatchObject({ track: 'audio', position: 3, url: 'final' });
  expect(load({ listedUrl: 'https://cdn.test/advert/audio/3.m4s' })).toBeUndefined();
});

test.each([{ listedUrl: 'data:video/mp4,' }, { durationSeconds: NaN }, { position: -1 }])('%o is not shared', (odd) => {
  expect(setUp().load(odd)).toBeUndefined();
});

test('a change of rendition unfollows the old track of that kind alone', async () => {
  const { engine, load } = setUp();
  for (const changes of [{}, { kind: 'audio', track: 'sound' }, {}, { track: 'high' }]) await load(changes);
  expect(engine.unfollow.mock.calls).toEqual([['low']]);
});

test("a live piece's age is its distance from the edge, with room for a stale manifest", async () => {
  const { engine, load } = setUp();
  await load();
  await load({ live: { behindSeconds: 4, longestSeconds: 2 } });
  expect(engine.get.mock.calls.map(([{ maxAgeMs }]) => maxAgeMs)).toEqual([undefined, 9000]);
});

test('the player keeps its own measurement of a whole transfer, and no other', async () => {
  const transfers = { whole: async () => Uint8Array.of(1, 2), part: async () => Uint8Array.of(2) };
  expect(await setUp({ get: asking() }).load({}, transfers)).not.toHaveProperty('rateAfter');
  expect((await setUp({ get: asking({ start: 1, end: 2 }) }).load({}, transfers)).rateAfter(9)).toBe(5);
});

test.each([
  ['honours', [3, 4], 2],
  ['ignores', [1, 2, 3, 4], 0],
])('the engine learns where the bytes lie when the origin %s the range', async (_, body, offset) => {
  const kept = [];
  await setUp({ get: asking({ start: 2, end: 4 }, kept) }).load({}, { part: async () => Uint8Array.from(body) });
  expect(kept).toEqual([[Uint8Array.from(body), offset]]);
});

test("when the engine gives out the player's request goes on, into a buffer that the engine never saw", async () => {
  const body = Uint8Array.of(1, 2);
  const whole = vi.fn(async () => body);
  const get = (request) => asking()(request).then(() => Promise.reject(new Error('destroyed')));
  const { data } = await setUp({ get }).load({}, { whole });
  expect(whole).toHaveBeenCalledOnce();
  expect(new Uint8Array(data)).toEqual(body);
  expect(data).not.toBe(body.buffer);
});

test("the origin's failure is passed on, and not tried again", async () => {
  const failure = new TransferFailure(404, () => undefined);
  const whole = vi.fn(() => Promise.reject(failure));
  await expect(setUp({ get: asking() }).load({}, { whole })).rejects.toBe(failure);
  expect(whole).toHaveBeenCalledOnce();
});
