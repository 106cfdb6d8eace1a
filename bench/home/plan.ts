import {
  HOME_FIRST_JOIN_SECONDS,
  HOME_SEGMENT_SECONDS,
  HOME_SETTLING_SECONDS,
  type HomeRow,
} from '../../src/simulator/built-in/home-rows.ts';

const SEGMENT_MS = 1000 * HOME_SEGMENT_SECONDS;

/** In Unix time. */
export interface Plan {
  readonly joinsMs: readonly number[];
  /** The window. */
  readonly fromMs: number;
  readonly toMs: number;
  /** Those that count: of a live stream, the ones published in the window, and of a film, its beginning. */
  readonly segments: readonly number[];
}

/** `startMs` is when a live stream began. */
export function planTrial(row: HomeRow, seconds: number, nowMs: number, startMs: number | undefined): Plan {
  const joinsFrom = (firstMs: number): number[] =>
    row.links.map((_, seat) => firstMs + 1000 * seat * row.joinGapSeconds);
  const segmentsFrom = (first: number): number[] =>
    Array.from({ length: seconds / HOME_SEGMENT_SECONDS }, (_, index) => first + index);
  if (startMs === undefined) {
    const joinsMs = joinsFrom(nowMs);
    return { joinsMs, fromMs: nowMs, toMs: joinsMs.at(-1)! + 1000 * seconds, segments: segmentsFrom(0) };
  }
  const nextPublicationMs = (atMs: number): number => startMs + SEGMENT_MS * Math.ceil((atMs - startMs) / SEGMENT_MS);
  const joinsMs = joinsFrom(nextPublicationMs(nowMs) + 1000 * HOME_FIRST_JOIN_SECONDS);
  const fromMs = nextPublicationMs(joinsMs.at(-1)! + 1000 * HOME_SETTLING_SECONDS);
  const segments = segmentsFrom((fromMs - startMs) / SEGMENT_MS - 1);
  return { joinsMs, fromMs, toMs: fromMs + 1000 * seconds, segments };
}
