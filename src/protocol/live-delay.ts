/** How far behind live viewers play unless the site says otherwise. It is hls.js's default. */
export const DEFAULT_DELAY_SEGMENTS = 3;
/** hls.js falls this much further behind while it starts. */
const START_UP_SECONDS = 0.3;

/**
 * How far a delay puts a viewer behind the moment now being recorded. Ours counts, as hls.js's does, from the end of the
 * newest segment, which on average is half a segment old. So all players of a stream want the same pieces at once.
 */
export function secondsBehindRecording(
  segmentSeconds: number,
  delaySeconds: number = DEFAULT_DELAY_SEGMENTS * segmentSeconds,
): number {
  return delaySeconds + segmentSeconds / 2 + START_UP_SECONDS;
}
