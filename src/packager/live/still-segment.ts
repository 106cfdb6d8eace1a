import { stretchSamples } from '../../format/fragment.ts';
import { type Segment, TICKS_PER_MS } from '../segment.ts';

/** Decoders hold a few pictures back, so one alone would not keep playback going. */
const PICTURE_TICKS = 500 * TICKS_PER_MS;

/** A segment that repeats `model`'s key frame, in silence. It needs no encoder. */
export function stillSegment({ video, audio }: Segment, ticks: number): Segment {
  const count = Math.max(1, Math.round(ticks / PICTURE_TICKS));
  const times = Array.from({ length: count }, (_, index) => Math.round((index * ticks) / count));
  return {
    start: 0,
    end: ticks,
    video: video.map(({ track, samples: [first] }) => ({
      track,
      samples: stretchSamples(first?.key ? times.map((time) => ({ ...first, time })) : [], ticks),
    })),
    audio: audio && { track: audio.track, samples: [] },
  };
}
