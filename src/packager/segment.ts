import { type Sample, stretchSamples } from '../format/fragment.ts';
import type { Bytes } from '../protocol/bytes.ts';

export const TARGET_SEGMENT_MS = 2000;
export const TICKS_PER_MS = 90;

export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface Fraction {
  readonly numerator: number;
  readonly denominator: number;
}

interface TrackBase {
  readonly name: string;
  readonly codecs: string;
  readonly init: Bytes;
  /** What the encoder aims at, where that is known. */
  readonly bitsPerSecond?: number;
}

export interface VideoTrack extends TrackBase, Size {
  readonly kind: 'layer' | 'h264';
  readonly frameRate?: Fraction;
  /** A layer's place in the grid. */
  readonly place?: { readonly spatial: number; readonly temporal: number };
  readonly dependsOn?: readonly string[];
}

export interface AudioTrack extends TrackBase {
  readonly kind: 'audio';
  readonly sampleRate: number;
  /** AAC's channel configuration, which up to 6 is the number of channels. */
  readonly channels: number;
}

export type Track = VideoTrack | AudioTrack;

/** One track's share of a segment. */
export interface Part<Kind extends Track = Track> {
  readonly track: Kind;
  readonly samples: readonly Sample[];
}

/** `start` and `end` are in video ticks. */
export interface VideoSegment {
  readonly start: number;
  readonly end: number;
  readonly video: readonly Part<VideoTrack>[];
}

export interface Segment extends VideoSegment {
  readonly audio?: Part<AudioTrack>;
}

export function partsOf({ video, audio }: Segment): Part[] {
  return audio ? [...video, audio] : [...video];
}

export function durationMsOf({ start, end }: VideoSegment): number {
  return (end - start) / TICKS_PER_MS;
}

export function shiftSamples(samples: readonly Sample[], ticks: number): Sample[] {
  return samples.map((sample) => ({ ...sample, time: sample.time + ticks }));
}

/** The same pictures, placed between two other times. The last picture of each track takes up any difference. */
export function placeVideo(segment: VideoSegment, start: number, end: number): Part<VideoTrack>[] {
  return segment.video.map(({ track, samples }) => ({
    track,
    samples: stretchSamples(shiftSamples(samples, start - segment.start), end),
  }));
}
