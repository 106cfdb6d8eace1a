import { expect, test } from 'vitest';
import { Runway } from './runway.ts';

function playhead(currentTime, ranges = [], playbackRate = 1) {
  const buffered = { length: ranges.length, start: (index) => ranges[index][0], end: (index) => ranges[index][1] };
  return { currentTime, playbackRate, buffered };
}

function runway(...starts) {
  const made = new Runway();
  for (const start of starts) made.extend(start, 2);
  return made;
}

test('the first segment cannot wait, however late in a live stream it starts', () => {
  expect(runway(500).timeLeftMs(playhead(0), 500)).toBe(0);
});

test('later segments can wait even before the first is on the element', () => {
  expect(runway(500, 502, 504).timeLeftMs(playhead(0), 504)).toBe(4000);
});

test.each([
  ['forward', 101, 100],
  ['back', 3, 2],
  ['to just short of a segment', 99.5, 100],
])('the first segment after a seek %s, outside the buffer, cannot wait', (_, currentTime, start) => {
  expect(runway(10, 12, start).timeLeftMs(playhead(currentTime, [[10, 14]]), start)).toBe(0);
});

test('a seek within the buffer leaves the time that the buffer gives', () => {
  expect(runway(50, 20).timeLeftMs(playhead(5, [[0, 20]]), 20)).toBe(15_000);
});

test.each([
  [2, 3000],
  [0.5, 12_000],
  [0, 6000],
])('at rate %s, 6 s of buffer last %s ms', (rate, ms) => {
  expect(runway(8, 10).timeLeftMs(playhead(4, [[0, 10]], rate), 10)).toBe(ms);
});

test('nothing waits while there is no element', () => {
  expect(runway(0, 2).timeLeftMs(undefined, 2)).toBe(0);
});

test('on demand, each wait leaves the buffer a little longer, until it is ample', () => {
  expect([1000, 6000, 60_000].map((leftMs) => new Runway().keptMs(leftMs, 2000, false))).toEqual([0, 4200, 20_000]);
});

test('live, waits cannot drain a long buffer bit by bit, and may use all of a short one', () => {
  const long = new Runway();
  expect([18_000, 12_000, 9500].map((leftMs) => long.keptMs(leftMs, 2000, true))).toEqual([9000, 9000, 9000]);
  expect(new Runway().keptMs(4000, 2000, true)).toBe(0);
});
