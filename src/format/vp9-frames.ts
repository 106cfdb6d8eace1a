import { type Bytes, concatBytes } from '../protocol/bytes.ts';
import { MalformedError } from '../protocol/wire.ts';

// A profile 0 frame's first byte: marker (2 bits), profile (2), show_existing_frame, frame_type, show_frame,
// error_resilient_mode.
const INTER_FRAME = 0b100;
const SHOW_FRAME = 0b10;

export const SUPERFRAME_MARKER = 0b1100_0000;
export const MAX_SUPERFRAME_FRAMES = 8;

/**
 * A copy of a frame that is decoded but not shown. A hidden inter frame has an `intra_only` bit after its first byte,
 * which moves the rest of the uncompressed header on by one bit.
 */
export function hideFrame(frame: Bytes, headerBits: number): Bytes {
  const headerBytes = Math.ceil(headerBits / 8);
  if (!(headerBytes > 1 && headerBytes < frame.length)) throw new MalformedError("A frame's header length is wrong.");
  const first = frame[0]! & ~SHOW_FRAME;
  if (!(first & INTER_FRAME)) return concatBytes([Uint8Array.of(first), frame.subarray(1)]);
  const rest = frame.subarray(1, headerBytes);
  const moved = new Uint8Array(headerBits >> 3).map((_, at) => ((rest[at - 1] ?? 0) << 7) | ((rest[at] ?? 0) >> 1));
  return concatBytes([Uint8Array.of(first), moved, frame.subarray(headerBytes)]);
}

/** One picture's frames, lowest first, as one sample. */
export function joinSuperframe(frames: readonly Bytes[]): Bytes {
  if (frames.length === 1) return frames[0]!;
  if (frames.length > MAX_SUPERFRAME_FRAMES) throw new MalformedError('A picture has too many layers.');
  const fourByteSizes = 3 << 3;
  const marker = SUPERFRAME_MARKER | fourByteSizes | (frames.length - 1);
  const sizes = frames.flatMap(({ length }) => [length, length >> 8, length >> 16, length >> 24]);
  return concatBytes([...frames, Uint8Array.of(marker, ...sizes, marker)]);
}
