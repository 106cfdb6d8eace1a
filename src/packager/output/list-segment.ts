import { endOf } from '../../format/fragment.ts';
import { partsOf, type Segment } from '../segment.ts';
import type { Listing } from './presentation.ts';

export function listSegment({ start, end, audio }: Segment, position: number): Listing {
  return {
    position,
    video: { start, end },
    audio: audio && { start: audio.samples[0]!.time, end: endOf(audio.samples) },
  };
}

/** Equal for segments that can follow each other under the same manifests. */
export function formatOfSegment(segment: Segment): string {
  const formats = partsOf(segment).map(({ track }) =>
    track.kind === 'audio'
      ? [track.codecs, track.sampleRate, track.channels]
      : [track.name, track.codecs, track.width, track.height, track.frameRate],
  );
  return JSON.stringify(formats);
}
