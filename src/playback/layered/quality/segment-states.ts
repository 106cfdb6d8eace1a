import type { SegmentState } from '../../../adaptation/plan-segments.ts';
import type { Layer, LayeredManifest, Track } from '../../../format/layered-manifest.ts';
import { durationOf, type Segment } from '../../../format/segments.ts';
import type { Feed } from '../buffer/feed.ts';
import type { Playhead } from '../ports.ts';
import { msUntil, ownBitsPerSecond } from '../buffer/slot.ts';

export interface Feeds {
  /** As first read: its layers are the ones that are compared. */
  readonly manifest: LayeredManifest;
  readonly video: Feed<Layer>;
  readonly audio: Feed<Track> | undefined;
}

/** Gives the function that describes a segment to the plan. A description holds until something is asked for. */
export function segmentStates(
  { manifest, video, audio }: Feeds,
  playhead: Playhead,
): (segment: Segment) => SegmentState<Layer> {
  const tracks = [...manifest.layers, ...(manifest.audio ? [manifest.audio] : [])];
  const ownRates = new Map(tracks.map((track) => [track.name, ownBitsPerSecond(track, tracks)]));
  return (segment) => {
    const slot = video.slotOf(segment);
    const seconds = durationOf(segment);
    const missing = (track: Track, from: Feed<Layer> | Feed<Track>): number =>
      track.needs.reduce((sum, name) => {
        const wholeBits = ownRates.get(name)! * seconds;
        return sum + (from.slotOf(segment)?.missingBits(name, wholeBits) ?? wholeBits);
      }, 0);
    const audioBits = manifest.audio && audio ? missing(manifest.audio, audio) : 0;
    const known = new Map<Layer, number>();
    return {
      seconds: seconds / (playhead.rate() || 1),
      timeLeftSeconds: (slot?.timeLeftMs() ?? msUntil(segment.startSeconds, playhead)) / 1000,
      asked: slot?.isFinal ? slot.shown : slot?.wanted,
      inHand: slot?.best()?.track,
      isFinal: slot?.isFinal ?? false,
      missingBits: (layer) => known.get(layer) ?? known.set(layer, audioBits + missing(layer, video)).get(layer)!,
    };
  };
}
