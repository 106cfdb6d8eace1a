/** A stretch of time for which each track has one piece. */
export interface Segment {
  readonly position: number;
  readonly startSeconds: number;
  readonly endSeconds: number;
}

export function durationOf({ startSeconds, endSeconds }: Segment): number {
  return endSeconds - startSeconds;
}

/** Those that hold any moment of the span. The last one also holds the stream's very end, if `isFinal`. */
export function segmentsBetween(
  segments: readonly Segment[],
  startSeconds: number,
  endSeconds: number,
  isFinal: boolean,
): Segment[] {
  const first = Math.min(indexAt(segments, startSeconds), segments.length - Number(isFinal));
  return segments
    .slice(first, indexAt(segments, endSeconds) + 1)
    .filter((segment) => segment.startSeconds <= endSeconds);
}

/** Of the first segment that ends after `seconds`. */
function indexAt(segments: readonly Segment[], seconds: number): number {
  let low = 0;
  let high = segments.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (segments[middle]!.endSeconds <= seconds) low = middle + 1;
    else high = middle;
  }
  return low;
}
