import { assembleSegment } from '../../format/assemble-segment.ts';
import { writeFragment } from '../../format/fragment.ts';
import type { Part, VideoSegment, VideoTrack } from '../segment.ts';

/** An MP4 file of what a viewer of this spatial layer gets at the full frame rate. */
export function playableFile(segments: readonly VideoSegment[], spatial: number): Buffer {
  const row = ({ video }: VideoSegment, wanted: number): Part<VideoTrack>[] =>
    video.filter(({ track }) => track.place?.spatial === wanted);
  const media = segments.map((segment) =>
    assembleSegment(
      Array.from({ length: spatial + 1 }, (_, s) => row(segment, s).map(({ samples }) => writeFragment(1, samples))),
    ),
  );
  return Buffer.concat([row(segments[0]!, spatial)[0]!.track.init, ...media]);
}
