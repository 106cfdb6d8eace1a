import type { Piece } from '../store/piece.ts';

/** A whole store's buffer map fits. */
const BASE_BYTES = 96 * 1024;
/** Far more than buffer maps take. */
const BASE_BYTES_PER_SECOND = 8 * 1024;
/** What each useful byte earns, whichever way it went. */
const EARNED_SHARE = 0.25;
/** Small messages cost processor time, if not bandwidth. */
const MIN_MESSAGE_BYTES = 32;
const MAX_COPIES_ASKED = 4;
/** A block that has entered a link is resent until it arrives, which on a bad one takes seconds. */
const EXCUSED_MS = 5000;

/**
 * How much a neighbour may send that is of no use here: control messages, blocks and seals that are not needed, and
 * requests for what it has been given again and again. Past this, it is flooding.
 */
export class Allowance {
  private spentBytes = 0;
  private refilledAtMs = 0;
  private excused = { blocks: 0, atMs: 0 };
  private readonly askedBlocks = new WeakMap<Piece, number>();

  /** Says whether it is still within bounds. */
  spend(bytes: number, nowMs: number): boolean {
    const refill = (BASE_BYTES_PER_SECOND * (nowMs - this.refilledAtMs)) / 1000;
    this.refilledAtMs = nowMs;
    this.spentBytes = Math.max(0, this.spentBytes - refill) + Math.max(bytes, MIN_MESSAGE_BYTES);
    return this.spentBytes <= BASE_BYTES;
  }

  /** This viewer has taken back a request or a flow, and that many blocks may be under way all the same. */
  excuse(blocks: number, nowMs: number): void {
    this.excused = { blocks: blocks + this.excusedAt(nowMs), atMs: nowMs };
  }

  /** Whether a needless block is accounted for. */
  takeExcuse(nowMs: number): boolean {
    const isExcused = this.excusedAt(nowMs) > 0;
    if (isExcused) this.excuse(-1, nowMs);
    return isExcused;
  }

  /** For what it makes this viewer send in vain. It is judged with its next message. */
  charge(bytes: number): void {
    this.spentBytes += bytes;
  }

  earn(usefulBytes: number): void {
    this.spentBytes = Math.max(0, this.spentBytes - EARNED_SHARE * usefulBytes);
  }

  /** Takes in a block that it has asked for. */
  asked(piece: Piece, bytes: number): void {
    const total = (this.askedBlocks.get(piece) ?? 0) + 1;
    this.askedBlocks.set(piece, total);
    if (total > MAX_COPIES_ASKED * piece.blockCount) this.spentBytes += bytes;
    else this.earn(bytes);
  }

  /** Takes that back, for a block that it is not sent. Turning it down has cost as much as a small message. */
  refused(piece: Piece, bytes: number): void {
    const total = this.askedBlocks.get(piece) ?? 0;
    this.askedBlocks.set(piece, total - 1);
    if (total > MAX_COPIES_ASKED * piece.blockCount) this.spentBytes -= bytes;
    this.charge(MIN_MESSAGE_BYTES);
  }

  private excusedAt(nowMs: number): number {
    const blocks = this.excused.blocks * Math.exp((this.excused.atMs - nowMs) / EXCUSED_MS);
    return blocks < 0.5 ? 0 : blocks;
  }
}
