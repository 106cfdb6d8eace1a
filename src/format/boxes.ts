import { type Bytes, concatBytes, utf8 } from '../protocol/bytes.ts';
import { MalformedError, WireReader } from '../protocol/wire.ts';

export const BOX_HEADER_BYTES = 8;

/** Big-endian 32-bit fields. */
export function words(values: readonly number[]): Bytes {
  const view = new DataView(new ArrayBuffer(values.length * 4));
  values.forEach((value, index) => view.setUint32(index * 4, value));
  return new Uint8Array(view.buffer);
}

/** An ISO BMFF box. */
export function box(type: string, ...contents: Uint8Array[]): Bytes {
  const length = contents.reduce((total, part) => total + part.length, BOX_HEADER_BYTES);
  return concatBytes([words([length]), utf8(type), ...contents]);
}

/** The contents of the first box of a type among sibling boxes. Throws `MalformedError` on a box that is cut short. */
export function findBox(siblings: Bytes, type: string): Bytes | undefined {
  const reader = new WireReader(siblings);
  while (reader.remaining) {
    const length = reader.u32();
    if (length < BOX_HEADER_BYTES) throw new MalformedError('An MP4 box is shorter than its header.');
    const found = String.fromCharCode(...reader.bytes(4));
    const contents = reader.bytes(length - BOX_HEADER_BYTES);
    if (found === type) return contents;
  }
  return undefined;
}

export function requireBox(siblings: Bytes, type: string): Bytes {
  const contents = findBox(siblings, type);
  if (!contents) throw new MalformedError(`The piece has no ${type} box.`);
  return contents;
}
