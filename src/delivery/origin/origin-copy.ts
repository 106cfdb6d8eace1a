import { blockLength, type Piece } from '../../mesh/store/piece.ts';
import type { Store } from '../../mesh/store/store.ts';
import { EVERY_BLOCK } from '../../protocol/block-set.ts';
import { type Bytes, equalBytes } from '../../protocol/bytes.ts';
import { isText, TEXT_HEAD_BYTES } from '../../protocol/is-text.ts';
import { decodeSeal, type Seal } from '../../protocol/seal.ts';
import { SEAL_BOX_HEADER_BYTES, sealBoxBytes } from '../../protocol/sealed-file.ts';
import { ChunkList } from './chunk-list.ts';
import type { DeliveryContext } from '../delivery-context.ts';
import { type Name, openNamed } from '../sameness/name.ts';
import type { Source } from '../sameness/source.ts';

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
  private shared: { readonly piece: Piece; readonly name: Name } | undefined;
  private onEnd: (() => void) | undefined;

  constructor(private readonly context: DeliveryContext) {
    this.body = new ChunkList(context.payloads);
    if (!context.packaged) this.boxBytes = 0;
  }

  /** The piece of the store that it fills. */
  get piece(): Piece | undefined {
    return this.shared?.piece;
  }

  get loadedBytes(): number {
    return this.body.length;
  }

  bytes(): Bytes {
    return this.body.slice(this.boxBytes ?? 0);
  }

  /** Starts to fill a piece of the store. The notary is asked only once a neighbour wants it. */
  share(piece: Piece, name: Name): void {
    const { source } = name;
    this.shared = { piece, name };
    this.nextBlock = 0;
    if (source && !piece.seal) {
      if (!source.isSealable) return this.withdraw();
      piece.obtainSeal = () => {
        piece.obtainSeal = undefined;
        const conclude = (): void => void (piece.seal ? this.feed() : this.store.remove(piece));
        this.notarize(piece, source).then(conclude, conclude);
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
    this.onEnd?.();
    this.feed();
  }

  /** Leaves the piece to be filled by others. */
  release(): void {
    if (this.shared) this.shared.piece.obtainSeal = undefined;
    this.shared = undefined;
  }

  /** The transfer failed or was aborted. Blocks that were checked stay. */
  abandon(): void {
    if (!this.shared?.piece.seal) this.withdraw();
    else this.store.claim(this.shared.piece, 0n);
    this.shared = undefined;
  }

  /** Whether the origin has sent something else than media, as some do for a bad token. Known at the end. */
  get isJunk(): boolean {
    const start = this.boxBytes ?? 0;
    return this.body.length <= start || (!this.context.packaged && isText(this.body.slice(0, TEXT_HEAD_BYTES)));
  }

  private get store(): Store {
    return this.context.mesh.store;
  }

  private feed(): void {
    const { body, shared } = this;
    if (body.length >= SEAL_BOX_HEADER_BYTES || this.ended) {
      this.boxBytes ??= sealBoxBytes(body.slice(0, SEAL_BOX_HEADER_BYTES));
    }
    if (!shared || this.boxBytes === undefined) return;
    const { piece } = shared;
    const length = body.length - this.boxBytes;
    const { seal } = piece;
    if (this.ended && this.isJunk) return this.withdraw();
    if (!seal) {
      if (this.ended) this.store.reserve(piece, length);
      if (this.context.packaged && length >= 0 && !this.sealing) void this.readSeal(piece, this.boxBytes);
      return;
    }
    if (this.ended && length !== seal.length) return this.differs(piece);
    for (; this.nextBlock < piece.blockCount; this.nextBlock++) {
      const start = this.nextBlock * seal.blockBytes;
      const end = start + blockLength(seal, this.nextBlock);
      if (end > length) return;
      const data = body.slice(this.boxBytes + start, this.boxBytes + end);
      void this.store
        .addBlock(piece, this.nextBlock, data, 'origin')
        .then((verdict) => verdict === 'false' && this.differs(piece));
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

  /** A seal that was made from another viewer's URL is passed on only once all of this file has matched it. */
  private async notarize(piece: Piece, source: Source): Promise<void> {
    let seal = await source.notarize();
    if (seal && !(await source.facts.isOwnSeal(seal)) && !(await this.matches(seal))) {
      source.ruleOut(seal);
      seal = await source.notarize();
    }
    if (seal) await this.store.addSeal(piece, seal);
  }

  private async matches({ length, blockBytes, hashes }: Seal): Promise<boolean> {
    if (!this.ended) await new Promise<void>((resolve) => (this.onEnd = resolve));
    if (this.body.length !== length) return false;
    const blocks = hashes.map((_, index) => this.body.slice(index * blockBytes, (index + 1) * blockBytes));
    const own = await Promise.all(blocks.map((block) => this.context.checker.sha256(block)));
    return own.every((hash, index) => equalBytes(hash, hashes[index]!));
  }

  /** This viewer's file is not the one that was sealed. Those who have the same can still share it, under another seal. */
  private differs(piece: Piece): void {
    if (this.shared?.piece !== piece) return;
    const { name } = this.shared;
    const { source } = name;
    this.shared = undefined;
    this.context.mesh.reject(piece);
    source?.ruleOut(piece.seal!);
    if (source?.isLooking && !this.store.find(name.id)) this.share(openNamed(this.store, name, piece), name);
  }

  private withdraw(): void {
    if (this.shared) this.store.remove(this.shared.piece);
    this.shared = undefined;
  }
}
