import { expect, test } from 'vitest';
import { LiveTable, summary } from './report.ts';

const ROWS = [
  { number: 1, state: 'playing', originBytes: 1e6, stalls: 0, stats: { peerBytes: 0 } },
  { number: 2, state: 'left', originBytes: 0, stalls: 2, stats: { peerBytes: 1e6 } },
];

test("the summary's offload goes by the origin's count, which includes the notary", () => {
  expect(summary(10, ROWS, 1.5e6)).toContain('Offload: 25%. Stalls: 2.');
});

test('a terminal gets the table redrawn in place, cut to its size', () => {
  const written = [];
  const table = new LiveTable({ isTTY: true, columns: 30, rows: 5, write: (text) => written.push(text) });
  table.show(1, ROWS);
  table.show(2, ROWS);
  const [first, second] = written.map((text) => text.split('\x1b[J'));
  const lines = first[1].split('\n').slice(0, -1);
  expect(lines).toHaveLength(4);
  expect(Math.max(...lines.map((line) => line.length))).toBe(30);
  expect(second).toEqual(['\r\x1b[4A', expect.stringContaining('Offload so far: 50%')]);
});
