/** t_req: the longest that a queued chunk should wait. */
const REQUEST_PERIOD_MS = 800;
/** S: the consecutive video with which a switch is complete. */
export const SETTLED_MS = 8000;

/** Q: how many chunks may wait at a sender before it turns even a newcomer's request away. */
export function priorityQueueLength(
  uploadBitsPerSecond: number,
  chunkBits: number,
  periodMs: number = REQUEST_PERIOD_MS,
): number {
  return Math.floor((periodMs * uploadBitsPerSecond) / (1000 * chunkBits));
}

/**
 * Whether a viewer has completed its move into an overlay. What it had buffered of another rendition is reused, so it
 * counts. A viewer near the live edge never holds that much, and settles by what it has fetched.
 */
export function isSettled(bufferedMs: number, fetchedMs: number, settledMs: number = SETTLED_MS): boolean {
  return Math.max(bufferedMs, fetchedMs) >= settledMs;
}
