import { expect, test } from 'vitest';
import { sumByReason, ORIGIN_REASONS } from '../../src/delivery/origin/origin-reasons.ts';
import { HOME_ROWS } from '../../src/simulator/built-in/home-rows.ts';
import { accountFor } from './account.ts';
import { workOutFigures } from './figures.ts';
import { planTrial } from './plan.ts';
import { medians } from './report.ts';

const SIZES = { low: 1000, high: 3000, audio: 500 };
const served = (by, track, segment, bytes = SIZES[track]) => ({ by, track, segment, bytes, fileBytes: SIZES[track] });
const whole = (by, track) => [5, 6].map((segment) => served(by, track, segment));
const sample = (mediaSeconds, quality) => ({ atMs: 1000 * (mediaSeconds + 7), mediaSeconds, quality });
const viewer = (first, second, more) => ({
  joinedMs: 0,
  startUpMs: 300,
  stalls: [],
  errors: [],
  samples: [sample(11, first), ...(second ? [sample(13, second)] : [])],
  ...more,
});
const mark = (atMs, scriptSeconds, more) => ({
  atMs,
  viewers: Array(2).fill({ scriptSeconds, taskSeconds: 2 * scriptSeconds }),
  ...more,
});

function figures(changes) {
  return workOutFigures({
    startMs: 0,
    segments: [5, 6],
    tracks: { '90p': ['low'], '108p': ['high'], s1t0: ['low', 'high', 'audio'] },
    marks: {
      from: mark(12_000, 1, { busyMs: 1000, idleMs: 1000, browserSeconds: 1 }),
      to: mark(16_000, 1.04, { busyMs: 7000, idleMs: 3000, browserSeconds: 3 }),
    },
    served: [...whole(0, 'high'), ...whole(1, 'low')],
    viewers: [viewer('108p', '108p'), viewer('90p', '90p')],
    ...changes,
  });
}

test('viewers who each fetch what they play cost a copy each, whatever their renditions', () => {
  expect(figures()).toMatchObject({ copies: 2, offload: 0, playedKbit: 8, switches: 0, distanceSeconds: 7 });
});

test('counts the notary and abandoned transfers, but no segment outside the window', () => {
  const log = [
    ...whole('notary', 'high'),
    ...whole(0, 'low'),
    served(1, 'high', 6, 500),
    served(1, 'high', 4),
    served(1, 'high', 7),
  ];
  const viewers = [viewer('90p', '90p'), viewer('90p', '90p')];
  expect(figures({ served: log, viewers })).toMatchObject({ copies: 4.25, notaryCopies: 3, offload: -1.125 });
});

test('a layer weighs as much as all the pieces that it needs', () => {
  const log = ['low', 'high', 'audio'].flatMap((track) => whole(0, track));
  const viewers = [viewer('s1t0', 's1t0'), viewer('s1t0', 's1t0')];
  expect(figures({ served: log, viewers })).toMatchObject({ copies: 1, playedKbit: 18 });
});

test('takes each segment’s quality from its middle, and a segment never shown as no bytes', () => {
  const samples = [sample(10.05, '90p'), sample(11.1, '108p'), sample(12.05, '108p'), sample(12.9, '90p')];
  const viewers = [viewer('', '', { samples }), viewer('90p')];
  expect(figures({ viewers })).toMatchObject({ switches: 1, unplayedSegments: 1, playedKbit: 5 });
});

test('tells stalls that reach into the window from earlier ones', () => {
  const stalls = [
    { sinceMs: 9000, durationMs: 500 },
    { sinceMs: 11_000, durationMs: 1500 },
  ];
  const viewers = [viewer('108p', '108p', { stalls }), viewer('90p', '90p')];
  expect(figures({ viewers })).toMatchObject({ stalls: 1, stallSeconds: 1.5, earlyStalls: 1 });
});

test('spreads processor time over the part of the window that each viewer watched', () => {
  const { scriptMs, mainThreadMs, browserShare, busyShare } = figures({
    viewers: [viewer('108p', '108p'), viewer('90p', '90p', { joinedMs: 15_000 })],
  });
  expect([scriptMs, mainThreadMs, browserShare, busyShare]).toEqual([25, 50, 0.4, 0.75].map((n) => expect.closeTo(n)));
});

test('gives no figures if a viewer never played', () => {
  const viewers = [viewer('90p'), viewer('', '', { samples: [] })];
  expect(() => figures({ viewers })).toThrow('Viewer 1 never showed a frame');
});

test('shows what the origin sent beyond the viewers’ reasons and the notary', () => {
  const reason = ORIGIN_REASONS[0];
  const counters = (bytes) => ({
    stats: {
      originBytes: bytes,
      originBytesByReason: { ...sumByReason(), [reason]: bytes },
      peerBytes: 3 * bytes,
      controlBytes: bytes / 10,
      duplicateBytes: bytes,
    },
  });
  const from = { originBytes: 150, notaryBytes: 50, viewers: [counters(100), {}] };
  const to = { originBytes: 1000, notaryBytes: 350, viewers: [counters(400), counters(200)] };
  expect(accountFor(from, to)).toEqual({
    originBytes: 850,
    bytesByReason: { ...sumByReason(), [reason]: 500, notary: 300, remainder: 50 },
    controlShare: 0.025,
    duplicateShare: 0.25,
  });
});

test('a live window holds the segments published from 4 s after the last join', () => {
  const row = { ...HOME_ROWS[0], joinGapSeconds: 1.25, links: [{}, {}, {}] };
  expect(planTrial(row, 6, 10_500, 1000)).toEqual({
    joinsMs: [11_125, 12_375, 13_625],
    fromMs: 19_000,
    toMs: 25_000,
    segments: [8, 9, 10],
  });
});

test('takes the median of each figure, for each row and player', () => {
  const runs = (player, ...copies) => copies.map((each) => ({ row: 'far', player, figures: { copies: each } }));
  const lines = medians([...runs('layercast', 9, 2, 3), ...runs('hls.js', 8, 7)]);
  expect(lines.map(({ figures }) => figures.copies)).toEqual([3, 7.5]);
});
