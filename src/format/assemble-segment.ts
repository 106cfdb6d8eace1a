import type { Bytes } from '../protocol/bytes.ts';
import { MalformedError } from '../protocol/wire.ts';
import { endOf, readFragment, type Sample, stretchSamples, writeFragment } from './fragment.ts';
import { hideFrame, joinSuperframe } from './vp9-frames.ts';

/**
 * Joins one segment's layers into a media segment that any VP9 decoder plays. `pieces[s][t]` is the piece of track
 * `s{s}t{t}`, for every s and t up to the target's. The pieces are left as they were. Throws `MalformedError`.
 */
export function assembleSegment(pieces: readonly (readonly Bytes[])[]): Bytes {
  const tracks = pieces.map((row) => row.map(readFragment));
  const base = tracks[0]?.[0];
  if (!base?.[0]?.key) throw new MalformedError('The base layer does not start with a key frame.');
  const layers = tracks.map((row) => row.flat().toSorted((a, b) => a.time - b.time));
  const pictures = layers[0]!.map(({ time, key }, index) => {
    const frames = layers.map((layer, spatial) => frameAt(layer[index], time, spatial === layers.length - 1));
    return { time, key, data: joinSuperframe(frames) };
  });
  const samples = stretchSamples(pictures, endOf(base));
  if (samples.some(({ duration }) => duration <= 0)) throw mismatch();
  return writeFragment(1, samples);
}

function frameAt(sample: Sample | undefined, time: number, shown: boolean): Bytes {
  if (sample?.time !== time) throw mismatch();
  return shown ? sample.data : hideFrame(sample.data, sample.headerBits ?? 0);
}

function mismatch(): MalformedError {
  return new MalformedError('The layers do not belong to one segment.');
}
