import type { Payloads } from '../../ports/payloads.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import type { ByteRange } from '../../protocol/canonical-url.ts';

/** The part of a chunk at `offset` in its file that lies within `range`. */
export function clip(chunk: Bytes, offset: number, range: ByteRange | undefined): Bytes {
  return range ? chunk.subarray(Math.max(0, range.start - offset), Math.max(0, range.end - offset)) : chunk;
}

/** A body that is still arriving, readable at any place without being joined first. */
export class ChunkList {
  length = 0;
  private readonly chunks: Bytes[] = [];

  constructor(private readonly payloads: Payloads) {}

  push(chunk: Bytes): void {
    this.chunks.push(chunk);
    this.length += chunk.length;
  }

  /** A copy. */
  slice(start: number, end: number = this.length): Bytes {
    const parts: Bytes[] = [];
    let offset = 0;
    for (const chunk of this.chunks) {
      if (offset >= end) break;
      if (offset + chunk.length > start) parts.push(chunk.subarray(Math.max(0, start - offset), end - offset));
      offset += chunk.length;
    }
    return this.payloads.join(parts);
  }
}
