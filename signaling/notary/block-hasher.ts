import { createHash } from 'node:crypto';
import type { Bytes } from '../../src/protocol/bytes.ts';
import { blockBytesFor, MAX_BLOCK_BYTES } from '../../src/protocol/seal.ts';
import type { BlockHashes } from '../../src/sealing/sealer.ts';

/** The hashes of a piece at one block size. */
class BlockSeries {
  private readonly hashes: Bytes[] = [];
  private hash = createHash('sha256');
  private filledBytes = 0;

  constructor(readonly blockBytes: number) {}

  update(chunk: Uint8Array): void {
    for (let offset = 0; offset < chunk.length;) {
      const part = chunk.subarray(offset, offset + this.blockBytes - this.filledBytes);
      this.hash.update(part);
      this.filledBytes += part.length;
      offset += part.length;
      if (this.filledBytes === this.blockBytes) this.endBlock();
    }
  }

  finish(): Bytes[] {
    if (this.filledBytes > 0) this.endBlock();
    return this.hashes;
  }

  private endBlock(): void {
    this.hashes.push(new Uint8Array(this.hash.digest()));
    this.hash = createHash('sha256');
    this.filledBytes = 0;
  }
}

/**
 * Gives what `hashBlocks` gives, without holding the piece. The block size depends on the length, which is known only
 * at the end, so every size that is still possible is hashed.
 */
export class BlockHasher {
  private candidates: BlockSeries[] = [];
  private length = 0;

  constructor() {
    for (let size = blockBytesFor(0); size <= MAX_BLOCK_BYTES; size *= 2) this.candidates.push(new BlockSeries(size));
  }

  update(chunk: Uint8Array): void {
    this.length += chunk.length;
    this.candidates = this.candidates.filter(({ blockBytes }) => blockBytes >= blockBytesFor(this.length));
    for (const series of this.candidates) series.update(chunk);
  }

  finish(): BlockHashes {
    const smallest = this.candidates[0]!;
    return { length: this.length, blockBytes: smallest.blockBytes, hashes: smallest.finish() };
  }
}
