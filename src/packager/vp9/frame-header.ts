import { SUPERFRAME_MARKER } from '../../format/vp9-frames.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import { MalformedError } from '../../protocol/wire.ts';

/** The bits of a segment feature's value and sign: quantizer, loop filter, reference frame, skip. */
const FEATURE_BITS = [9, 7, 2, 0];

class BitReader {
  position = 0;

  constructor(private readonly data: Bytes) {}

  flag(): boolean {
    const at = this.position++;
    return Boolean((this.data[at >> 3] ?? 0) & (128 >> (at & 7)));
  }

  skip(bits: number): void {
    this.position += bits;
  }

  /** Fields that each follow a flag which says whether they are there. */
  skipOptional(bits: number, count: number = 1): void {
    for (let index = 0; index < count; index++) if (this.flag()) this.skip(bits);
  }
}

/** A picture's frames, lowest layer first. */
export function splitSuperframe(packet: Bytes): Bytes[] {
  const marker = packet.at(-1)!;
  const count = (marker & 7) + 1;
  const sizeBytes = ((marker >> 3) & 3) + 1;
  const index = packet.subarray(-(2 + count * sizeBytes));
  if ((marker & 0b1110_0000) !== SUPERFRAME_MARKER || index[0] !== marker) return [packet];
  let offset = 0;
  return Array.from({ length: count }, (_, frame) => {
    const size = index.subarray(1 + frame * sizeBytes, 1 + (frame + 1) * sizeBytes);
    return packet.subarray(offset, (offset += size.reduceRight((total, byte) => total * 256 + byte, 0)));
  });
}

/** The length of the uncompressed header of a shown, error-resilient, profile 0 frame (VP9 specification, 6.2). */
export function uncompressedHeaderBits(frame: Bytes, width: number): number {
  if ((frame[0]! & 0b1111_1011) !== 0b1000_0011)
    throw new MalformedError('libvpx wrote a frame that cannot be a layer.');
  const reader = new BitReader(frame);
  reader.skip(5);
  const inter = reader.flag();
  reader.skip(2);
  if (inter) skipInterFields(reader);
  else skipKeyFields(reader);
  reader.skip(2); // frame_context_idx
  skipLoopFilter(reader);
  reader.skip(8); // base_q_idx
  reader.skipOptional(5, 3); // delta_q
  if (reader.flag()) skipSegmentation(reader);
  skipTiles(reader, width);
  return reader.position + 16; // header_size_in_bytes
}

function skipKeyFields(reader: BitReader): void {
  reader.skip(24 + 4 + 32); // sync code, colour, size
  reader.skipOptional(32); // render size
}

function skipInterFields(reader: BitReader): void {
  reader.skip(8 + 3 * 4); // refresh_frame_flags, references
  const sizeFromReference = reader.flag() || reader.flag() || reader.flag();
  if (!sizeFromReference) reader.skip(32);
  reader.skipOptional(32); // render size
  reader.skip(1); // allow_high_precision_mv
  if (!reader.flag()) reader.skip(2); // interpolation filter
}

function skipLoopFilter(reader: BitReader): void {
  reader.skip(6 + 3); // level, sharpness
  if (reader.flag() && reader.flag()) reader.skipOptional(7, 4 + 2); // deltas
}

function skipSegmentation(reader: BitReader): void {
  if (reader.flag()) {
    reader.skipOptional(8, 7); // tree probabilities
    if (reader.flag()) reader.skipOptional(8, 3); // prediction probabilities
  }
  if (!reader.flag()) return;
  reader.skip(1); // abs_or_delta_update
  for (let segment = 0; segment < 8; segment++) for (const bits of FEATURE_BITS) reader.skipOptional(bits);
}

function skipTiles(reader: BitReader, width: number): void {
  const superblocks = Math.ceil(width / 64);
  let columnsLog2 = Math.max(0, Math.ceil(Math.log2(superblocks / 64)));
  while (superblocks >> (columnsLog2 + 1) >= 4 && reader.flag()) columnsLog2++;
  reader.skipOptional(1); // rows
}
