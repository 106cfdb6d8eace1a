import { blockBit, type BlockSet } from '../../protocol/block-set.ts';
import { type Bytes, equalBytes } from '../../protocol/bytes.ts';
import { spansOf } from '../../protocol/generations.ts';
import { sealTag, UNKNOWN_HOPS } from '../../protocol/peer-messages.ts';
import { type PieceId, pieceKey, shortHash } from '../../protocol/piece-id.ts';
import { type Seal, signatureOf, vouchedBytes } from '../../protocol/seal.ts';
import { blockLength, Piece } from './piece.ts';
import type { Checker } from '../../ports/ports.ts';

export const MAX_STORE_BYTES = 96 * 1024 * 1024;
export const MAX_STORED_PIECES = 2048;
export const LIVE_KEEP_MS = 90_000;
const MAX_KEYS = 8;

/** A neighbour's block has come this many hops from the origin. */
export type BlockSource = 'origin' | 'decoded' | { readonly hops: number };

export interface StoreEvents {
  claimed(piece: Piece): void;
  sealed(piece: Piece): void;
  gained(piece: Piece, index: number): void;
  removed(piece: Piece): void;
}

/** `useless` is nobody's fault; `false` is proof of a lie, if it came from a neighbour. */
export type Verdict = 'accepted' | 'useless' | 'false';

/** The bounded set of pieces that this viewer holds. Seals and blocks enter only through its checks. */
export class Store {
  /** Least recently opened first. */
  private readonly pieces = new Map<string, Piece>();
  private readonly keys = new Map<number, { stream: string; key: string }>();
  private readonly pinned = new Set<Piece>();
  private bytes = 0;

  constructor(
    private readonly checker: Checker,
    readonly maxBytes: number,
    private readonly events: StoreEvents,
  ) {}

  get storedBytes(): number {
    return this.bytes;
  }

  /** Seals for `stream` under this key are believed from now on. */
  trust(stream: string, key: string): void {
    this.keys.set(shortHash(key), { stream, key });
    for (const keyId of [...this.keys.keys()].slice(0, -MAX_KEYS)) this.keys.delete(keyId);
  }

  all(): Iterable<Piece> {
    return this.pieces.values();
  }

  find(id: PieceId): Piece | undefined {
    return this.pieces.get(pieceKey(id));
  }

  has(piece: Piece): boolean {
    return this.pieces.get(piece.key) === piece;
  }

  open(id: PieceId): Piece {
    const piece = this.find(id) ?? new Piece(id);
    this.pieces.delete(piece.key);
    this.evict();
    this.pieces.set(piece.key, piece);
    return piece;
  }

  remove(piece: Piece): void {
    if (!this.has(piece)) return;
    this.pieces.delete(piece.key);
    this.bytes -= piece.storedBytes;
    this.events.removed(piece);
  }

  /** A piece that the player waits for neither expires nor is evicted. */
  pin(piece: Piece, isPinned: boolean): void {
    if (isPinned) this.pinned.add(piece);
    else this.pinned.delete(piece);
  }

  isPinned(piece: Piece): boolean {
    return this.pinned.has(piece);
  }

  expire(nowMs: number): void {
    for (const piece of this.pieces.values())
      if (piece.expiresAtMs <= nowMs && !this.isPinned(piece)) this.remove(piece);
  }

  /** Sets which blocks are coming from the origin. */
  claim(piece: Piece, blocks: BlockSet): void {
    piece.claimed = blocks;
    if (this.has(piece)) this.events.claimed(piece);
  }

  /** Counts a piece's memory against the bound: its whole length once that is known, sealed or not. */
  reserve(piece: Piece, bytes: number): void {
    if (!this.has(piece)) return;
    this.bytes += bytes - piece.storedBytes;
    piece.storedBytes = bytes;
    this.evict();
  }

  async addSeal(piece: Piece, seal: Seal): Promise<Verdict> {
    const trusted = this.keys.get(seal.keyId);
    if (!trusted || piece.seal || pieceKey(seal.piece) !== piece.key) return 'useless';
    const { data, signature } = signatureOf(trusted.stream, seal);
    if (!(await this.checker.verify(trusted.key, data, signature))) return 'false';
    // The viewer may have moved to another room meanwhile, whose members would take this seal for a forgery.
    if (piece.seal || !piece.fits(seal) || this.keys.get(seal.keyId)?.stream !== trusted.stream) return 'useless';
    piece.seal = seal;
    piece.id = seal.piece;
    piece.tag = sealTag(seal);
    piece.spans = spansOf(seal);
    this.reserve(piece, seal.length);
    if (this.has(piece)) this.events.sealed(piece);
    return 'accepted';
  }

  /** Whether the notary says that it made the seal from the URL with this digest. */
  async isVouchedFor({ keyId, encoded, voucher }: Seal, exactDigest: Bytes): Promise<boolean> {
    const trusted = this.keys.get(keyId);
    return Boolean(
      trusted && voucher && (await this.checker.verify(trusted.key, vouchedBytes(encoded, exactDigest), voucher)),
    );
  }

  async addBlock(piece: Piece, index: number, data: Bytes, from: BlockSource): Promise<Verdict> {
    const bit = blockBit(index);
    // An origin block is hashed even beside a neighbour's copy, which may yet prove false.
    if (!piece.seal || piece.held & bit || (from !== 'origin' && piece.checking & bit)) return 'useless';
    const expected = piece.seal.hashes[index];
    if (!expected || data.length !== blockLength(piece.seal, index)) return 'false';
    piece.checking |= bit;
    const hash = await this.checker.sha256(data);
    piece.checking &= ~bit;
    if (!equalBytes(hash, expected)) return 'false';
    if (piece.held & bit) return 'useless';
    piece.blocks[index] = data;
    piece.hops[index] = from === 'origin' ? 0 : Math.min(from === 'decoded' ? Infinity : from.hops, UNKNOWN_HOPS);
    piece.held |= bit;
    if (from !== 'origin') piece.peerBytes += data.length;
    if (this.has(piece)) this.events.gained(piece, index);
    return 'accepted';
  }

  private evict(): void {
    for (const piece of this.pieces.values()) {
      if (this.bytes <= this.maxBytes && this.pieces.size < MAX_STORED_PIECES) return;
      if (!this.isPinned(piece)) this.remove(piece);
    }
  }
}
