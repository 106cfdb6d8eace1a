import { sha256 } from '../../sealing/sealer.ts';
import { multiplyAdd } from '../../coding/field.ts';
import type { Kernel } from '../../coding/kernel.ts';
import type { Payloads } from '../../ports/payloads.ts';
import type { Checker } from '../../ports/ports.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import { MAX_BLOCK_BYTES, MAX_PIECE_BYTES, MIN_BLOCK_BYTES } from '../../protocol/seal.ts';

/** Only this much of a payload means anything, and lengths are multiples of it. */
export const MARK_BYTES = 4;
const ARENA_BYTES = 1024 * 1024;

function markOf(data: Bytes): number {
  return (data[0]! | (data[1]! << 8) | (data[2]! << 16) | (data[3]! << 24)) >>> 0;
}

/**
 * Media as sizes. True payloads are views of one buffer, in which each word holds its own offset, so a view's first word
 * marks which bytes it stands for. Hashing and coding work on that mark alone. The coding is the real field's, so rank is
 * true, and a false block spoils all that is decoded from it.
 */
export class SizedPayloads implements Payloads, Checker {
  private readonly media = new ArrayBuffer(MAX_PIECE_BYTES + MIN_BLOCK_BYTES);
  private markedBytes = 0;
  private pieces = 0;
  private readonly arenas = new WeakSet<ArrayBuffer>();
  private arena = new ArrayBuffer(0);
  private arenaUsedBytes = ARENA_BYTES;
  private readonly hashes = new Map<number, Bytes>();

  /** The bytes of a new piece. None of its blocks is like any of the last 4,095 pieces'. */
  createPiece(length: number): Bytes {
    const start = (MARK_BYTES * this.pieces++) % MIN_BLOCK_BYTES;
    const words = new DataView(this.media);
    for (; this.markedBytes < start + length; this.markedBytes += MARK_BYTES) {
      words.setUint32(this.markedBytes, this.markedBytes, true);
    }
    return new Uint8Array(this.media, start, length);
  }

  /** Bytes of which only the length matters. */
  standIn(length: number): Bytes {
    return new Uint8Array(this.media, 0, length);
  }

  isSame(a: Bytes, b: Bytes): boolean {
    return a.length === b.length && markOf(a) === markOf(b);
  }

  corrupt(data: Bytes): Bytes {
    const changed = this.allocate(data.length);
    changed.set(data.subarray(0, MARK_BYTES));
    changed[0]! ^= 1;
    return changed;
  }

  /** Parts that do not follow on from each other give bytes that are no piece's. */
  join(parts: readonly Bytes[]): Bytes {
    const filled = parts.filter((part) => part.length);
    if (filled.length < 2) return filled[0] ?? new Uint8Array();
    const start = markOf(filled[0]!);
    let end = start;
    let isTrue = start % MARK_BYTES === 0;
    for (const part of filled) {
      isTrue &&= markOf(part) === end;
      end += part.length;
    }
    return isTrue && end <= this.markedBytes
      ? new Uint8Array(this.media, start, end - start)
      : new Uint8Array(end - start).fill(255, 0, MARK_BYTES);
  }

  /** These views overlap, each with only its mark to itself. */
  allocate(length: number): Bytes {
    if (this.arenaUsedBytes >= ARENA_BYTES) {
      this.arenas.add((this.arena = new ArrayBuffer(ARENA_BYTES + MAX_BLOCK_BYTES)));
      this.arenaUsedBytes = 0;
    }
    return new Uint8Array(this.arena, (this.arenaUsedBytes += MARK_BYTES) - MARK_BYTES, length);
  }

  readonly kernel: Kernel = (rows, sources, targets) => {
    const marks = sources.map((source) => source.slice(0, MARK_BYTES));
    targets.forEach((target, place) => {
      const sum = new Uint8Array(MARK_BYTES);
      marks.forEach((mark, index) => multiplyAdd(sum, mark, rows[place]![index]!));
      target.set(sum);
    });
  };

  hash(data: Bytes): Bytes {
    const { buffer } = data;
    if (buffer !== this.media && !this.arenas.has(buffer)) return sha256(data);
    const mark = markOf(data);
    let hash = this.hashes.get(mark);
    if (!hash) {
      hash = sha256(String(mark));
      if (buffer === this.media) this.hashes.set(mark, hash);
    }
    return hash;
  }

  async sha256(data: Bytes): Promise<Bytes> {
    return this.hash(data);
  }

  /** No simulated viewer forges a seal. */
  async verify(): Promise<boolean> {
    return true;
  }
}
