import type { Payloads } from '../mesh/payloads.ts';
import { blockLength, type Piece } from '../mesh/piece.ts';
import type { Store, Verdict } from '../mesh/store.ts';
import { EVERY_BLOCK } from '../protocol/block-set.ts';
import type { Bytes } from '../protocol/bytes.ts';
import type { ByteRange } from '../protocol/canonical-url.ts';
import { decodeSeal } from '../protocol/seal.ts';
import { SEAL_BOX_HEADER_BYTES, sealBoxBytes } from '../protocol/sealed-file.ts';
import { ChunkList } from './chunk-list.ts';
import type { Name } from './naming.ts';

/** The part of a chunk at `offset` in its file that lies within `range`. */
export function clip(chunk: Bytes, offset: number, range: ByteRange | undefined): Bytes {
  return range ? chunk.subarray(Math.max(0, range.start - offset), Math.max(0, range.end - offset)) : chunk;
}

/**
 * A whole piece as it comes from the origin. The player gets these bytes whatever happens. Neighbours get each block
 * as soon as it has arrived and matches the seal, which may come before the bytes, with them, or long after.
 */
export class OriginCopy {
  private readonly body: ChunkList;
  private ended = false;
  /** The length of the seal box at the front. Unknown until enough of the file is here. */
  private boxBytes: number | undefined;
  private sealing = false;
  private nextBlock = 0;
  private piece: Piece | undefined;

  constructor(
    private readonly store: Store,
    payloads: Payloads,
    private readonly packaged: boolean,
  ) {
    this.body = new ChunkList(payloads);
    if (!packaged) this.boxBytes = 0;
  }

  get loadedBytes(): number {
    return this.body.length;
  }

  bytes(): Bytes {
    return this.body.slice(this.boxBytes ?? 0);
  }

  /** Starts to fill a piece of the store. The notary is asked only once a neighbour wants it. */
  share(piece: Piece, { notarize }: Name): void {
    this.piece = piece;
    if (notarize && !piece.seal) {
      piece.obtainSeal = () => {
        piece.obtainSeal = undefined;
        const conclude = (): void => (piece.seal ? this.feed() : this.store.remove(piece));
        notarize(piece).then(conclude, conclude);
      };
    }
    this.store.claim(piece, EVERY_BLOCK);
    this.feed();
  }

  push(chunk: Bytes): void {
    this.body.push(chunk);
    this.feed();
  }

  end(): void {
    this.ended = true;
    this.feed();
  }

  /** Leaves the piece to be filled by others. */
  release(): void {
    if (this.piece) this.piece.obtainSeal = undefined;
    this.piece = undefined;
  }

  /** The transfer failed or was aborted. Blocks that were checked stay. */
  abandon(): void {
    if (!this.piece?.seal) this.withdraw();
    else this.store.claim(this.piece, 0n);
    this.piece = undefined;
  }

  private feed(): void {
    const { body, piece } = this;
    if (body.length >= SEAL_BOX_HEADER_BYTES || this.ended) {
      this.boxBytes ??= sealBoxBytes(body.slice(0, SEAL_BOX_HEADER_BYTES));
    }
    if (!piece || this.boxBytes === undefined) return;
    const length = body.length - this.boxBytes;
    const { seal } = piece;
    if (this.ended && (length <= 0 || (seal && length !== seal.length))) return this.withdraw();
    if (!seal) {
      if (this.ended) this.store.reserve(piece, length);
      if (this.packaged && length >= 0 && !this.sealing) void this.readSeal(piece, this.boxBytes);
      return;
    }
    for (; this.nextBlock < piece.blockCount; this.nextBlock++) {
      const start = this.nextBlock * seal.blockBytes;
      const end = start + blockLength(seal, this.nextBlock);
      if (end > length) return;
      const data = body.slice(this.boxBytes + start, this.boxBytes + end);
      void this.store.addBlock(piece, this.nextBlock, data, 'origin').then((verdict) => this.judge(verdict));
    }
  }

  private async readSeal(piece: Piece, boxBytes: number): Promise<void> {
    this.sealing = true;
    try {
      await this.store.addSeal(piece, decodeSeal(this.body.slice(SEAL_BOX_HEADER_BYTES, boxBytes)));
    } catch {
      // A file with no readable seal is played, like any other from the origin, but not shared.
    }
    if (piece.seal) this.feed();
    else this.withdraw();
  }

  private judge(verdict: Verdict): void {
    if (verdict === 'false') this.withdraw();
  }

  /** This viewer's file is not the one that was sealed, or has no seal. */
  private withdraw(): void {
    if (this.piece) this.store.remove(this.piece);
    this.piece = undefined;
  }
}
