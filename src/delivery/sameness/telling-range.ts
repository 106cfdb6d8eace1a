import type { Piece } from '../../mesh/store/piece.ts';
import { blockIndices } from '../../protocol/block-set.ts';
import type { ByteRange } from '../../protocol/canonical-url.ts';

export const SAMPLE_BYTES = 1024;
/** Of 256. Coded pictures show nearly all byte values in a sample; text, tables and padding show far fewer. */
const TELLING_VALUES = 128;
/** In an MP4 fragment with both, the sound lies behind the picture, and two films may have the same sound. */
const PICTURE_SHARE = 3 / 4;
const PACKET_BYTES = 188;
const SYNC_BYTE = 0x47;

type Held = Pick<Piece, 'seal' | 'blocks' | 'held' | 'complete'>;

/**
 * A range, within the blocks that are here, whose bytes another film would not have: coded picture, not headers, padding
 * or sound. Gives nothing while further blocks may hold a better one. `rotation`, 0 to 1, makes the choice unforeseeable.
 */
export function tellingRange(piece: Held, rotation: number): ByteRange | undefined {
  const { blockBytes, length } = piece.seal!;
  const indices = rotated(blockIndices(piece.held), rotation);
  const streams = indices.map((index) => packetsOf(piece.blocks[index]!, index * blockBytes));
  const isTransport = streams.every(Boolean);
  const videoId = streams.flatMap((packets) => packets ?? []).find(startsPicture)?.id;
  if (isTransport && videoId === undefined && !piece.complete) return undefined;

  let best = { values: -1, start: 0 };
  for (const [place, index] of indices.entries()) {
    const block = piece.blocks[index]!;
    const picture = isTransport && videoId !== undefined && streams[place]!.filter(({ id }) => id === videoId);
    const lastAt = Math.max(0, block.length - SAMPLE_BYTES);
    const offsets = Array.from({ length: Math.floor(lastAt / SAMPLE_BYTES) + 1 }, (_, at) => at * SAMPLE_BYTES);
    for (const at of rotated(offsets, (rotation * 1000) % 1)) {
      const start = index * blockBytes + at;
      const spans = picture || (start <= PICTURE_SHARE * length ? [{ start: at, end: at + SAMPLE_BYTES }] : []);
      const values = countValues(block, spans, at);
      if (values >= TELLING_VALUES) return { start, end: Math.min(start + SAMPLE_BYTES, length) };
      if (values > best.values) best = { values, start };
    }
  }
  return piece.complete ? { start: best.start, end: Math.min(best.start + SAMPLE_BYTES, length) } : undefined;
}

/** How many byte values occur in the spans, within the sample that starts at `at`. */
function countValues(block: Uint8Array, spans: readonly ByteRange[], at: number): number {
  const values = new Set<number>();
  for (const { start, end } of spans) {
    for (const value of block.subarray(Math.max(start, at), Math.min(end, at + SAMPLE_BYTES))) values.add(value);
  }
  return values.size;
}

/** An MPEG-TS packet's payload, by its place in a block. */
interface Packet extends ByteRange {
  readonly id: number;
  /** The stream type's byte, where the packet starts a PES packet. */
  readonly streamId: number | undefined;
}

/** Gives nothing for a block that is not of an MPEG-TS file. `offset` is the block's place in the piece. */
function packetsOf(block: Uint8Array, offset: number): Packet[] | undefined {
  const packets: Packet[] = [];
  const first = (PACKET_BYTES - (offset % PACKET_BYTES)) % PACKET_BYTES;
  for (let at = first; at + PACKET_BYTES <= block.length; at += PACKET_BYTES) {
    const [sync, high = 0, low = 0, flags = 0, adaptationBytes = 0] = block.subarray(at, at + 5);
    if (sync !== SYNC_BYTE) return undefined;
    const start = at + 4 + (flags & 0x20 ? 1 + adaptationBytes : 0);
    const startsPes = high & 0x40 && !block[start] && !block[start + 1] && block[start + 2] === 1;
    const streamId = startsPes ? block[start + 3] : undefined;
    packets.push({ id: ((high & 0x1f) << 8) | low, start, end: at + PACKET_BYTES, streamId });
  }
  return packets;
}

function startsPicture({ streamId = 0 }: Packet): boolean {
  return streamId >> 4 === 0xe;
}

/** The same numbers, starting from a place between 0 and 1. */
function rotated(numbers: readonly number[], rotation: number): number[] {
  const start = Math.floor(rotation * numbers.length);
  return [...numbers.slice(start), ...numbers.slice(0, start)];
}
