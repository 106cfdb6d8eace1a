import type { DashManifest } from './internals.ts';

const DEFAULT_DELAY_SEGMENTS = 3;
/** hls.js falls this much further behind while it starts. */
const START_UP_SECONDS = 0.3;

/**
 * dash.js counts its delay from the moment now being recorded. Ours counts, as hls.js's does, from the end of the newest
 * segment, which on average is half a segment older. NaN leaves the choice to dash.js.
 */
export function dashLiveDelaySeconds(manifest: DashManifest, delaySeconds: number | undefined): number {
  const representation = manifest.Period?.at(-1)?.AdaptationSet?.[0]?.Representation?.[0];
  const segments = representation?.SegmentTemplate ?? representation?.SegmentList;
  // A low-latency stream is played while its newest segment is still being written.
  if (!segments || String(segments.availabilityTimeComplete) === 'false') return delaySeconds ?? NaN;
  const ticks = segments.duration ?? Math.max(0, ...(segments.SegmentTimeline?.S ?? []).map(({ d }) => d));
  const segmentSeconds = ticks / (segments.timescale ?? 1);
  if (!(segmentSeconds > 0)) return delaySeconds ?? NaN;
  return (delaySeconds ?? DEFAULT_DELAY_SEGMENTS * segmentSeconds) + segmentSeconds / 2 + START_UP_SECONDS;
}
