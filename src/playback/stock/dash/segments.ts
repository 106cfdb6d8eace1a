import type { Segment } from '../adapter/shared-stream.ts';
import type { FragmentRequest } from './internals.ts';

/**
 * Describes a request alike for all viewers. Gives nothing for anything but whole video and audio segments.
 * `liveEdgeSeconds` is absent for a stream on demand.
 */
export function describeSegment(request: FragmentRequest, liveEdgeSeconds: number | undefined): Segment | undefined {
  const { type, mediaType: kind, representation, startTime, duration } = request;
  if (type !== 'MediaSegment' || (kind !== 'video' && kind !== 'audio')) return undefined;
  if (!representation || request.isPartialSegmentRequest) return undefined;
  const [, first, last] = /^(\d+)-(\d+)$/.exec(request.range ?? '') ?? [];
  if (request.range && !last) return undefined;
  const earlySeconds = Number(representation.availabilityTimeOffset) || 0;
  return {
    kind,
    track: `${representation.adaptation.period.id}/${kind}/${representation.id}`,
    rendition: kind === 'video' ? String(representation.id) : undefined,
    // In a timeline, dash.js counts segments from the start of the window that this viewer happened to see.
    position: Math.round(request.mediaStartTime * 1000),
    stride: Math.max(1, Math.round(duration * 1000)),
    expectedBitsPerSecond: representation.bandwidth,
    asksInTurn: true,
    listedUrl: request.url,
    range: last ? { start: Number(first), end: Number(last) + 1 } : undefined,
    startSeconds: startTime,
    durationSeconds: duration,
    live:
      liveEdgeSeconds === undefined
        ? undefined
        : { behindSeconds: liveEdgeSeconds - startTime - duration + earlySeconds, longestSeconds: duration },
  };
}
