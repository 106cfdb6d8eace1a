import type { Piece } from '../../mesh/store/piece.ts';
import type { BlockSet } from '../../protocol/block-set.ts';
import type { OriginReason } from '../origin/origin-reasons.ts';
import type { PieceRequest } from '../piece-request.ts';
import type { Place } from './followed-tracks.ts';
import type { Ledger } from './ledger.ts';

/** A request of the player's, as the schedule sees it. */
export interface Asker {
  readonly request: Pick<PieceRequest, 'timeLeftMs' | 'keptMs' | 'seedOnly' | 'yieldsToCrowd'>;
  /** The piece is only listed so far, and may be fetched for nothing but a seat. */
  readonly isAhead: boolean;
  /** What a transfer of the whole file has brought so far. Undefined if there is none. */
  readonly wholeBytes: number | undefined;
  fetch(blocks: BlockSet, reason: OriginReason): void;
  /** Leaves the rest of a whole transfer to neighbours. */
  leaveOrigin(): void;
  /** The piece has gained something, or has left the store. */
  changed(): void;
}

/** A piece in the window: one that the player has asked for, or soon will. */
export class Want {
  asker: { readonly of: Asker; readonly sinceMs: number; hasWaited: boolean } | undefined;
  /** When a neighbour was first seen to hold some of it. */
  offeredAtMs = Infinity;
  /** When a neighbour last gained or claimed some of it, or one who held it fell away. */
  newsAtMs = -Infinity;
  /** When all that has been asked of the origin should be here. A stock player's loader shows nothing until it is. */
  originDoneAtMs = 0;
  /** Blocks that neighbours did not bring in time. */
  rescuedBlocks = 0;
  /** Whether its time counts in the neighbours' rate. */
  isMetered = false;

  constructor(
    readonly piece: Piece,
    readonly place: Place,
    readonly ledger: Ledger,
    readonly rotation: number,
  ) {}

  ordered(doneAtMs: number, rescuedBlocks: number): void {
    this.originDoneAtMs = doneAtMs;
    this.rescuedBlocks += rescuedBlocks;
  }

  heard(nowMs: number, holdsSome: boolean): void {
    this.newsAtMs = nowMs;
    if (holdsSome) this.offeredAtMs = Math.min(this.offeredAtMs, nowMs);
  }
}
