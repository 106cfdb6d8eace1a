/** t_req, the longest that a queued chunk should wait: a newcomer's go ahead of all that have waited less. */
export const NEWCOMER_LEAD_MS = 800;
/** S: the consecutive video with which a switch is complete. */
export const SETTLED_MS = 8000;

/**
 * Whether a viewer has completed its move into an overlay. What it had buffered of another rendition is reused, so it
 * counts. A viewer near the live edge never holds that much, and settles by what it has fetched.
 */
export function isSettled(bufferedMs: number, fetchedMs: number, settledMs: number = SETTLED_MS): boolean {
  return Math.max(bufferedMs, fetchedMs) >= settledMs;
}
