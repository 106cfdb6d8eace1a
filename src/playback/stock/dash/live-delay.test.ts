import { expect, test } from 'vitest';
import { dashLiveDelaySeconds } from './live-delay.ts';

const manifest = (SegmentTemplate) => ({ Period: [{ AdaptationSet: [{ Representation: [{ SegmentTemplate }] }] }] });

test.each([
  ['a template', { duration: 2 }, 4, 5.3],
  ['a timeline', { timescale: 90_000, SegmentTimeline: { S: [{ d: 180_000 }, { d: 9000 }] } }, 4, 5.3],
  ['no delay given', { duration: 4000, timescale: 1000 }, undefined, 14.3],
  ['low latency', { duration: 2, availabilityTimeComplete: 'false' }, 1.5, 1.5],
  ['an empty timeline', { SegmentTimeline: {} }, 4, 4],
])("the delay counts from the newest segment's end: %s", (_, template, delay, expected) => {
  expect(dashLiveDelaySeconds(manifest(template), delay)).toBeCloseTo(expected);
});
