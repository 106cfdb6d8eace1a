/** A playhead this near the start of a buffered range plays it. */
const GAP_SECONDS = 0.1;

export function bufferSeconds({ buffered, currentTime }: HTMLMediaElement): number {
  for (let index = 0; index < buffered.length; index++) {
    const isInside = buffered.start(index) <= currentTime + GAP_SECONDS && currentTime < buffered.end(index);
    if (isInside) return buffered.end(index) - currentTime;
  }
  return 0;
}

/** Calls `onStall` when playback runs dry. Waiting at the start or after a seek is no stall. */
export function watchStalls(video: HTMLMediaElement, signal: AbortSignal, onStall: () => void): void {
  let isRolling = !video.paused && video.readyState >= video.HAVE_FUTURE_DATA;
  const on = (event: string, listener: () => void): void => video.addEventListener(event, listener, { signal });
  on('playing', () => (isRolling = true));
  on('seeked', () => (isRolling = video.readyState >= video.HAVE_FUTURE_DATA));
  on('seeking', () => (isRolling = false));
  on('emptied', () => (isRolling = false));
  on('waiting', () => {
    if (isRolling && !video.seeking) onStall();
    isRolling = false;
  });
}

/** Gives the stalls so far. A site's player may get its element late, so each call looks for one until there is. */
export function countStalls(
  media: (() => HTMLMediaElement | undefined) | undefined,
  signal: AbortSignal,
): () => number {
  let watched: HTMLMediaElement | undefined;
  let stalls = 0;
  return () => {
    if (!watched && (watched = media?.())) watchStalls(watched, signal, () => stalls++);
    return stalls;
  };
}
