import type { Ladder } from '../encode/ladder.ts';
import type { SourceFacts } from '../encode/probe.ts';
import type { Size } from '../segment.ts';

/** One round of the temporal layers, so that a run holds every kind of picture in its true proportion. */
export const RUN_PICTURES = 4;

const MAX_RUNS = 32;
const MIN_PERIOD_SEGMENTS = 2;
const PERIOD_SEGMENTS_WITHOUT_LENGTH = 10;
const MIN_SIDE = 16;

/** Which of the source's pictures are compared, and at what size. Run n starts at picture `first + n * period`. */
export interface Runs extends Size {
  readonly first: number;
  readonly period: number;
}

export function planRuns({ size, durationSeconds }: SourceFacts, { frameRate, segmentFrames }: Ladder): Runs {
  const pictures = durationSeconds && (durationSeconds * frameRate.numerator) / frameRate.denominator;
  const spacing = pictures
    ? Math.max(MIN_PERIOD_SEGMENTS * segmentFrames, pictures / MAX_RUNS)
    : PERIOD_SEGMENTS_WITHOUT_LENGTH * segmentFrames;
  const period = RUN_PICTURES * Math.ceil(spacing / RUN_PICTURES);
  const even = (side: number): number => Math.max(MIN_SIDE, 2 * Math.floor(side / 2));
  return {
    width: even(size.width),
    height: even(size.height),
    first: RUN_PICTURES * Math.floor(Math.min(segmentFrames, pictures || Infinity) / 2 / RUN_PICTURES),
    // Quality depends on the distance from the key frame, so runs must not all fall at the same one.
    period: period % segmentFrames ? period : period + RUN_PICTURES,
  };
}

/**
 * ffmpeg filters for pictures whose timestamps count frames. They keep the runs and put them end to end, so that output
 * at a constant rate makes up for any that the source lacks, and later runs keep their numbers.
 */
export function runFilters({ first, period }: Runs): string[] {
  return [
    `select='gte(pts,${first})*lt(mod(pts-${first},${period}),${RUN_PICTURES})'`,
    `setpts='floor((PTS-${first})/${period})*${RUN_PICTURES}+mod(PTS-${first},${period})'`,
  ];
}
