import { expect, test } from 'vitest';
import { rowsOf, spanAround } from './piece-grid.ts';

const piece = (track, startSeconds) => ({ track, startSeconds, durationSeconds: 2 });
const quality = (name, height, bitsPerSecond) => ({ name, height, bitsPerSecond });

test.each([
  ['all of a short video', 50, 60.02, 0, [0, 60.02]],
  ['a minute of a film', 1234, 7200, 0, [1210, 1270]],
  ["a film's end", 7199, 7205, 0, [7150, 7210]],
  ['a live stream from where the viewer joined', 5004, Infinity, 5002, [5000, 5060]],
  ['the last half minute of a live stream', 5104, Infinity, 5002, [5070, 5130]],
])('shows %s', (_, playhead, duration, firstPiece, [startSeconds, endSeconds]) => {
  expect(spanAround(playhead, duration, [piece('v', firstPiece)])).toEqual({ startSeconds, endSeconds });
});

test("puts a DASH stream's pieces in the rows of their renditions, whatever their period", () => {
  const qualities = [quality('a', 360, 4e5), quality('b', 720, 1e6), quality('c', 720, 2e6)];
  const pieces = [piece('p0/audio/1', 0), piece('p0/video/b', 0), piece('p1/video/b', 2), piece('p1/video/a', 60)];
  const rows = rowsOf(qualities, pieces, { startSeconds: 0, endSeconds: 60 });
  expect(rows.map((row) => [row.label, row.pieces.length])).toEqual([
    ['720p, 2 Mbit/s', 0],
    ['720p, 1 Mbit/s', 2],
    ['360p', 0],
    ['Audio', 1],
  ]);
});
