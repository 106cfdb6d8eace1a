import type { BlockSet } from '../protocol/block-set.ts';
import type { Bytes } from '../protocol/bytes.ts';
import { type MapEntry, type StatusMessage, sealTag } from '../protocol/peer-messages.ts';
import { type PieceId, pieceKey } from '../protocol/piece-id.ts';
import type { Profile } from '../protocol/profile.ts';
import type { Seal } from '../protocol/seal.ts';
import { Allowance } from './allowance.ts';
import { Doubts } from './doubts.ts';
import { LinkDelay } from './link-delay.ts';
import type { Piece } from './piece.ts';
import type { Link } from './ports.ts';
import { MAX_STORED_PIECES } from './store.ts';

export const MAX_TRACKS = 64;
const MAX_DECLINED = 64;
const FIRST_SHUN_MS = 1000;
const MAX_SHUN_MS = 60_000;

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

export interface Holding extends Mutable<Omit<MapEntry, 'piece'>> {
  variant: number;
  /** Its seal is of no use here: it is a namesake's, or under an unknown key. */
  foreign: boolean;
  /** The blocks that it has been told are here. */
  told: BlockSet;
  /** When it first spoke of the piece. */
  readonly sinceMs: number;
}

/** Sets a key as the newest, and drops the oldest when there are too many. */
export function setBounded<K, V>(map: Map<K, V>, key: K, value: V, maxSize: number): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > maxSize) map.delete(map.keys().next().value as K);
}

/** What is known of one connected viewer. All of it is that viewer's own word, or measured here. */
export class Neighbour {
  readonly allowance = new Allowance();
  readonly delay = new LinkDelay();
  readonly doubts = new Doubts();
  /** For the seal that it sends next. */
  voucher: Bytes | undefined;
  standing = 1;
  status: Omit<StatusMessage, 'type'> = { forwardedBytes: 0, spareUploadBitsPerSecond: 0, layers: 0 };
  /** Media exchanged with it since this viewer last sent its own status. */
  round = { receivedBytes: 0, sentBytes: 0 };
  /** And since the link opened. */
  readonly total = { receivedBytes: 0, sentBytes: 0 };
  profile: Profile | undefined;
  /** Until when its requests have a newcomer's priority. */
  newcomerUntilMs = -Infinity;
  /** When a block last went either way. */
  usedAtMs = -Infinity;
  /** Whether its first buffer map has come. */
  mapped = false;
  /** Its latest seal's check, which the blocks that follow the seal wait for. */
  sealCheck: Promise<unknown> = Promise.resolve();
  /** Blocks asked of it and not yet here. */
  owedBlocks = 0;
  /** When it last sent a block, or began to owe one. */
  quietSinceMs = 0;
  /** Blocks that it has sent since it was last sent a buffer map. */
  unconfirmedBlocks = 0;
  /** How often it has been found to owe blocks since it last answered. */
  silentTicks = 0;
  /** Its recent time per block. */
  blockMs = 80;
  /** Until when it is not asked for blocks, having said that it is busy. */
  busyUntilMs = 0;
  private failures = 0;
  private shunnedUntilMs = -Infinity;
  private readonly holdings = new Map<string, Holding>();
  private readonly positions = new Map<number, number>();
  private readonly declined = new Map<string, BlockSet>();

  constructor(
    readonly id: string,
    readonly link: Link,
  ) {}

  /** Takes in a line of its buffer map, and says whether that was a gain. */
  record(entry: MapEntry, nowMs: number): boolean {
    const key = pieceKey(entry.piece);
    if (!entry.claimed && !entry.blockCount) {
      this.holdings.delete(key);
      return false;
    }
    const { piece, claimed, blockCount, tag, held, promised, generations } = entry;
    const holding = this.holdings.get(key);
    if (!holding) {
      setBounded(this.positions, piece.track, piece.position, MAX_TRACKS);
      const { variant } = piece;
      const first = {
        variant,
        claimed,
        blockCount,
        tag,
        held,
        promised,
        generations,
        foreign: false,
        told: 0n,
        sinceMs: nowMs,
      };
      setBounded(this.holdings, key, first, MAX_STORED_PIECES);
      return true;
    }
    const gained = blockCount > holding.blockCount || (held | holding.held) !== holding.held;
    holding.foreign &&= holding.tag === tag;
    holding.variant = piece.variant;
    holding.claimed = claimed;
    holding.blockCount = blockCount;
    holding.tag = tag;
    holding.held = held;
    holding.promised = promised;
    holding.generations = generations;
    return gained;
  }

  /** A seal that it sends shows which file it has, perhaps before its buffer map does. */
  recordSeal(piece: Piece, seal: Seal, nowMs: number): void {
    const { claimed = false, held = 0n, promised = 0n, generations = [] } = this.holding(piece) ?? {};
    const [blockCount, tag] = [seal.hashes.length, sealTag(seal)];
    this.record({ piece: seal.piece, claimed, blockCount, tag, held, promised, generations }, nowMs);
  }

  forget(piece: Piece): void {
    this.holdings.delete(piece.key);
  }

  disregard(piece: Piece): void {
    const holding = this.holdings.get(piece.key);
    if (holding) holding.foreign = true;
  }

  /** What it has of this very file: nothing, if its seal is a namesake's. */
  holding(piece: Piece): Holding | undefined {
    const holding = this.holdings.get(piece.key);
    return holding && this.isNamesake(holding, piece) ? undefined : holding;
  }

  hasNamesakeOf(piece: Piece): boolean {
    const holding = this.holdings.get(piece.key);
    return holding !== undefined && this.isNamesake(holding, piece);
  }

  /** What it has at the piece's place, whichever file that is. */
  holdingAt(piece: Piece): Holding | undefined {
    return this.holdings.get(piece.key);
  }

  /** The position of the piece that it took up last on this track. */
  positionOn(track: number): number | undefined {
    return this.positions.get(track);
  }

  decline(id: PieceId, blocks: BlockSet): void {
    const key = pieceKey(id);
    setBounded(this.declined, key, (this.declined.get(key) ?? 0n) | blocks, MAX_DECLINED);
  }

  /** Blocks that a flow must not push to it. */
  unwanted(piece: Piece): BlockSet {
    return (this.declined.get(piece.key) ?? 0n) | (this.holding(piece)?.held ?? 0n);
  }

  owe(blocks: number, nowMs: number): void {
    if (!this.owedBlocks) this.quietSinceMs = nowMs;
    this.owedBlocks += blocks;
  }

  /** Stops relying on it for a while, longer each time that it fails without a success between. */
  shun(nowMs: number): void {
    if (!this.reliable(nowMs)) return;
    this.shunnedUntilMs = nowMs + Math.min(FIRST_SHUN_MS * 3 ** this.failures++, MAX_SHUN_MS);
  }

  /** Each good block wins back a little trust: too little for a trickle to clear its record. */
  credit(bytes: number, nowMs: number): void {
    this.usedAtMs = nowMs;
    this.allowance.earn(bytes);
    this.round.receivedBytes += bytes;
    this.total.receivedBytes += bytes;
    this.failures = Math.max(0, this.failures - 0.1);
  }

  reliable(nowMs: number): boolean {
    return nowMs >= this.shunnedUntilMs;
  }

  private isNamesake(holding: Holding, piece: Piece): boolean {
    if (piece.seal) return holding.blockCount > 0 && holding.tag !== piece.tag;
    return holding.foreign || !piece.mayFit(holding) || this.doubts.cover(piece.id);
  }
}
