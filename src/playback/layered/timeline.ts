import type { LayeredManifest } from '../../format/layered-manifest.ts';
import type { LiveSource } from './ports.ts';

/** A manifest's duration is rounded, so a remainder this short is not a segment. */
const ROUNDING_SECONDS = 0.002;

/** A stretch of time for which each track has one piece. */
export interface Segment {
  readonly position: number;
  readonly startSeconds: number;
  readonly endSeconds: number;
}

export function durationOf({ startSeconds, endSeconds }: Segment): number {
  return endSeconds - startSeconds;
}

/** Which segments a stream has, and which of them can be had by now. */
export class Timeline {
  constructor(
    private readonly manifest: Pick<LayeredManifest, 'segmentSeconds' | 'durationSeconds'>,
    private readonly live: LiveSource | undefined,
  ) {}

  get lastPosition(): number {
    return Math.max(1, Math.ceil((this.durationSeconds - ROUNDING_SECONDS) / this.manifest.segmentSeconds));
  }

  /** A playhead at the very end is in the last segment. */
  positionAt(seconds: number): number {
    return Math.min(Math.floor(seconds / this.manifest.segmentSeconds) + 1, this.lastPosition);
  }

  availableBetween(startSeconds: number, endSeconds: number): Segment[] {
    const { segmentSeconds } = this.manifest;
    const newest = Math.floor((this.live?.edgeSeconds() ?? Infinity) / segmentSeconds);
    const first = this.positionAt(startSeconds);
    const last = Math.min(this.positionAt(endSeconds), newest);
    return Array.from({ length: last - first + 1 }, (_, index) => ({
      position: first + index,
      startSeconds: (first + index - 1) * segmentSeconds,
      endSeconds: Math.min((first + index) * segmentSeconds, this.durationSeconds),
    }));
  }

  private get durationSeconds(): number {
    return this.live?.durationSeconds() ?? this.manifest.durationSeconds;
  }
}
