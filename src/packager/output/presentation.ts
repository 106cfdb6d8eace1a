import type { Ratings } from '../../format/layer-hints.ts';
import type { Sealing } from '../../protocol/sealed-file.ts';
import type { Track } from '../segment.ts';

export const MPD_FILE = 'manifest.mpd';
export const MASTER_FILE = 'master.m3u8';
export const CLOCK_FILE = 'time.txt';

/** How much a player must buffer for the MPD's `bandwidth` to be enough. */
export const MIN_BUFFER_SECONDS = 4;

/** In one track's ticks. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** A segment as the manifests list it. */
export interface Listing {
  readonly position: number;
  readonly video: Span;
  readonly audio?: Span;
}

/** In bits per second. */
export interface Rates {
  readonly average: number;
  readonly peak: number;
  /** The lowest that plays from any segment on, after `MIN_BUFFER_SECONDS`. */
  readonly sustained: number;
}

export type ListedTrack = Track & { readonly rates: Rates };

export interface LiveTiming {
  /** The Unix time of media time 0. */
  readonly startedAtMs: number;
  /** When the newest segment was listed. */
  readonly publishedAtMs: number;
  readonly windowMs: number;
  /** Of all segments so far, not only those still listed. */
  readonly longestSegmentMs: number;
  readonly ended?: boolean;
}

/** All that the manifests say. There is at least one listing. */
export interface Presentation {
  readonly sealing: Sealing;
  readonly tracks: readonly ListedTrack[];
  readonly listings: readonly Listing[];
  readonly ratings?: Ratings;
  readonly live?: LiveTiming;
}

export function playlistFile(trackName: string): string {
  return `${trackName}.m3u8`;
}
