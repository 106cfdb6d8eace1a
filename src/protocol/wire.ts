import { type Bytes, concatBytes } from './bytes.ts';

/** Outside data that does not follow the protocol. */
export class MalformedError extends Error {}

/** Writes the fields that seals and peer messages are made of. */
export class WireWriter {
  private readonly parts: (Uint8Array | number[])[] = [];
  private pending: number[] = [];

  get length(): number {
    return this.parts.reduce((sum, part) => sum + part.length, this.pending.length);
  }

  u8(value: number): this {
    this.pending.push(value);
    return this;
  }

  u32(value: number): this {
    this.pending.push(value >>> 24, (value >>> 16) & 255, (value >>> 8) & 255, value & 255);
    return this;
  }

  /** LEB128, for any safe integer that is not negative. */
  varint(value: number): this {
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.pending.push((rest % 128) | 128);
    return this.u8(rest);
  }

  bytes(bytes: Uint8Array): this {
    this.parts.push(this.pending, bytes);
    this.pending = [];
    return this;
  }

  finish(): Bytes {
    return concatBytes([...this.parts, this.pending]);
  }
}

/** Reads what `WireWriter` wrote, and throws `MalformedError` on anything else. */
export class WireReader {
  private offset = 0;

  constructor(private readonly data: Bytes) {}

  get remaining(): number {
    return this.data.length - this.offset;
  }

  u8(): number {
    const value = this.data[this.offset++];
    if (value === undefined) throw new MalformedError('The data ends early.');
    return value;
  }

  u32(): number {
    return ((this.u8() << 24) | (this.u8() << 16) | (this.u8() << 8) | this.u8()) >>> 0;
  }

  varint(max: number = Number.MAX_SAFE_INTEGER): number {
    let value = 0;
    for (let scale = 1; scale <= Number.MAX_SAFE_INTEGER; scale *= 128) {
      const byte = this.u8();
      value += (byte & 127) * scale;
      if (value > max) break;
      if (byte < 128) return value;
    }
    throw new MalformedError(`A number is over its limit of ${max}.`);
  }

  /** A view, not a copy. */
  bytes(length: number): Bytes {
    if (length > this.remaining) throw new MalformedError('The data ends early.');
    return this.data.subarray(this.offset, (this.offset += length));
  }
}
