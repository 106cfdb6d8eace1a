import type { Sealing } from '../protocol/sealed-file.ts';
import type { Segment } from './segments.ts';
import type { WeightProfiles } from './weight-profiles.ts';

export interface Track {
  readonly name: string;
  /** The tracks whose pieces play together as this one: by spatial layer, then by temporal, so itself last. */
  readonly needs: readonly string[];
  /** Of all that it needs, together. */
  readonly bitsPerSecond: number;
  readonly codecs: string;
  readonly initUrl: string;
  readonly pieceUrl: (position: number) => string;
}

export interface Layer extends Track {
  readonly spatial: number;
  readonly temporal: number;
  readonly width: number;
  readonly height: number;
  readonly frameRate: number;
  /** How close it looks to the source, from 0 to 1, and higher is better. All layers have one, or none has. */
  readonly rating?: number;
}

export interface LiveWindow {
  /** Unix time. It changes only when the stream starts afresh. */
  readonly startedAtMs: number;
  /** How far back from the live edge pieces are kept. */
  readonly windowSeconds: number;
  /** The packager's time when it added the newest segment. */
  readonly publishedAtMs: number;
  /** Where the packager's present time can be read. */
  readonly timeUrl: string | undefined;
}

export interface LayeredManifest {
  readonly sealing: Sealing | undefined;
  /** A full grid of spatial and temporal layers, the base first and the top layer last. */
  readonly layers: readonly Layer[];
  /** What the layers' ratings were measured with, such as `vmaf` or `ssim`. */
  readonly ratingMetric: string | undefined;
  /** The usual ones where the MPD has none. */
  readonly profiles: WeightProfiles;
  readonly audio: Track | undefined;
  /** Never empty, and without gaps. Audio's are the same to within a frame. */
  readonly segments: readonly Segment[];
  /** The length of the longest segment. */
  readonly segmentSeconds: number;
  /** Infinite until a live stream ends. */
  readonly durationSeconds: number;
  readonly live: LiveWindow | undefined;
}
