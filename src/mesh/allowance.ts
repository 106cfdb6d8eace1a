import type { Piece } from './piece.ts';

/** A whole store's buffer map fits. */
const BASE_BYTES = 96 * 1024;
const BASE_BYTES_PER_SECOND = 8 * 1024;
/** The share of the viewer's own link that one neighbour may waste for good. */
const LINK_SHARE = 0.03;
/** What each useful byte earns, whichever way it went. */
const EARNED_SHARE = 0.25;
/** Small messages cost processor time, if not bandwidth. */
const MIN_MESSAGE_BYTES = 32;
const MAX_COPIES_ASKED = 4;

/** What the viewer's own link takes in. */
interface Capacity {
  readonly bitsPerSecond: number;
  /** All that may be asked for at once. Part of it can still come after a cancel. */
  readonly windowBytes: number;
}

/**
 * How much a neighbour may send that is of no use here: control messages, blocks and seals that are not needed, and
 * requests for what it has been given again and again. Past this, it is flooding.
 */
export class Allowance {
  private spentBytes = 0;
  private refilledAtMs = 0;
  private readonly askedBlocks = new WeakMap<Piece, number>();

  /** Says whether it is still within bounds. */
  spend(bytes: number, nowMs: number, link: Capacity): boolean {
    const elapsedSeconds = (nowMs - this.refilledAtMs) / 1000;
    this.refilledAtMs = nowMs;
    let refill = BASE_BYTES_PER_SECOND * elapsedSeconds;
    if (refill < this.spentBytes) refill += (LINK_SHARE * link.bitsPerSecond * elapsedSeconds) / 8;
    this.spentBytes = Math.max(0, this.spentBytes - refill) + Math.max(bytes, MIN_MESSAGE_BYTES);
    return this.spentBytes <= BASE_BYTES || this.spentBytes <= BASE_BYTES + link.windowBytes / 2;
  }

  earn(usefulBytes: number): void {
    this.spentBytes = Math.max(0, this.spentBytes - EARNED_SHARE * usefulBytes);
  }

  /** Takes in a request that is going to be served. */
  asked(piece: Piece, blocks: number): void {
    if (!piece.seal) return;
    const total = (this.askedBlocks.get(piece) ?? 0) + Math.min(blocks, piece.blockCount);
    this.askedBlocks.set(piece, total);
    if (total > MAX_COPIES_ASKED * piece.blockCount) this.spentBytes += blocks * piece.seal.blockBytes;
    else this.earn(blocks * piece.seal.blockBytes);
  }
}
