import { secondsBehindRecording } from '../../../protocol/live-delay.ts';
import type { DashManifest } from './internals.ts';

/** dash.js counts its delay from the moment now being recorded. NaN leaves the choice to dash.js. */
export function dashLiveDelaySeconds(manifest: DashManifest, delaySeconds: number | undefined): number {
  const representation = manifest.Period?.at(-1)?.AdaptationSet?.[0]?.Representation?.[0];
  const segments = representation?.SegmentTemplate ?? representation?.SegmentList;
  // A low-latency stream is played while its newest segment is still being written.
  if (!segments || String(segments.availabilityTimeComplete) === 'false') return delaySeconds ?? NaN;
  const ticks = segments.duration ?? Math.max(0, ...(segments.SegmentTimeline?.S ?? []).map(({ d }) => d));
  const segmentSeconds = ticks / (segments.timescale ?? 1);
  if (!(segmentSeconds > 0)) return delaySeconds ?? NaN;
  return secondsBehindRecording(segmentSeconds, delaySeconds);
}
