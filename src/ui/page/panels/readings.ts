import { useState } from 'react';
import { useTick } from '../use-polled.ts';

/** Pieces come in bursts, so a rate is a mean over several. */
export const RATE_MS = 6000;
const READING_MS = 1000;

export interface Reading<Value> {
  readonly atMs: number;
  readonly value: Value;
}

/** A reading for each second since the component came on the page, oldest first: enough for rates over `spanMs`. */
export function useReadings<Value>(read: () => Value, spanMs: number): readonly Reading<Value>[] {
  const take = (): Reading<Value> => ({ atMs: performance.now(), value: read() });
  const [readings, setReadings] = useState(() => [take()]);
  const kept = (spanMs + RATE_MS) / READING_MS + 1;
  useTick(() => setReadings([...readings, take()].slice(-kept)), READING_MS);
  return readings;
}

/** How fast a count of bytes grew, up to the reading at `index`. */
export function bitsPerSecondAt<Value>(
  readings: readonly Reading<Value>[],
  index: number,
  bytesOf: (value: Value) => number,
): number {
  const now = readings[index]!;
  // A hidden tab's timers may be a minute apart, and then the reading before is all there is to go by.
  const first = readings.findIndex(({ atMs }) => now.atMs - atMs < RATE_MS + READING_MS / 2);
  const then = readings[Math.min(first, index - 1)];
  if (!then) return 0;
  const [before, after] = [bytesOf(then.value), bytesOf(now.value)];
  // Nothing moved before a count of 0, so the whole span is known even if the readings are younger.
  const elapsedMs = Math.max(now.atMs - then.atMs, before === 0 ? RATE_MS : 0);
  // A neighbour's counts start again with each link.
  return ((after < before ? after : after - before) * 8000) / elapsedMs;
}
