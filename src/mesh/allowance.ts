import { blockBit, type BlockSet } from '../protocol/block-set.ts';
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
const EXCUSED_MS = 3000;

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
  private readonly excused = new Map<number, { blocks: BlockSet; readonly untilMs: number }>();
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

  /** This viewer has ended a flow, and a piece of it may still be under way. */
  excuse(track: number, stripes: BlockSet, nowMs: number): void {
    const before = this.excused.get(track);
    const blocks = stripes | (before && nowMs < before.untilMs ? before.blocks : 0n);
    this.excused.set(track, { blocks, untilMs: nowMs + EXCUSED_MS });
  }

  /** Whether an ended flow accounts for the block. It does so once. */
  takeExcuse(track: number, index: number, nowMs: number): boolean {
    const excuse = this.excused.get(track);
    if (!excuse || nowMs >= excuse.untilMs || !(excuse.blocks & blockBit(index))) return false;
    excuse.blocks &= ~blockBit(index);
    return true;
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
