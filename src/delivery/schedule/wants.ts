import type { Inflows } from '../../mesh/flows/inflows.ts';
import { MAX_TRACKS } from '../../mesh/neighbours/buffer-map.ts';
import type { Neighbour } from '../../mesh/neighbours/neighbour.ts';
import { setBounded } from '../../mesh/set-bounded.ts';
import type { Piece } from '../../mesh/store/piece.ts';
import { blockIndices, type BlockSet, blockSetOf, countBlocks, firstBlocks } from '../../protocol/block-set.ts';
import type { Place } from './followed-tracks.ts';
import { Ledger, type LedgerParts } from './ledger.ts';
import { Want } from './want.ts';

/** The window: the pieces that are being taken, and the flows that run ahead of them. */
export class Wants {
  private readonly wants = new Map<Piece, Want>();
  /** By track: the newest piece that had its seal here. New flows start after it. */
  private readonly newestSealed = new Map<number, number>();
  /** By track: the stripes whose flows were late with the last piece. */
  private readonly late = new Map<number, BlockSet>();

  constructor(
    private readonly parts: LedgerParts,
    private readonly inflows: Inflows,
    private readonly random: () => number,
  ) {}

  all(): Iterable<Want> {
    return this.wants.values();
  }

  get(piece: Piece): Want | undefined {
    return this.wants.get(piece);
  }

  open(piece: Piece, place: Place): Want {
    const known = this.wants.get(piece);
    if (known) return known;
    const isPushed = place.position > (this.newestSealed.get(place.track) ?? -1);
    const ledger = new Ledger(piece, this.parts, isPushed ? this.inflows.stripes(place.track) : 0n);
    const want = new Want(piece, place, ledger, this.random());
    this.wants.set(piece, want);
    return want;
  }

  close(want: Want): void {
    want.ledger.abandon();
    this.wants.delete(want.piece);
  }

  sealed({ track, position, stride, ahead }: Place): void {
    const before = this.newestSealed.get(track) ?? -1;
    // Further back than that, the player has sought or the channel has restarted.
    if (position > before || position < before - 2 * ahead * stride)
      setBounded(this.newestSealed, track, position, MAX_TRACKS);
  }

  flowEnded(track: number, stripes: BlockSet): void {
    for (const want of this.wants.values()) if (want.place.track === track) want.ledger.unpromise(stripes);
  }

  /**
   * Asks those who brought blocks of a piece, now whole, to push the same ones from now on. Each has just had its block
   * before this viewer, so the swarm repeats a schedule that worked, and without the round trips. `spareShare` of the
   * piece is what the downlink can take ahead of need.
   */
  adoptFlows({ piece, place, ledger }: Want, spareShare: number): void {
    const { inflows } = this;
    const { track, position, stride } = place;
    const afterPosition = this.newestSealed.get(track) ?? position;
    // A lost packet makes any flow late now and then, so it is ended only when it has been late twice running.
    const late = ledger.unpushed & inflows.stripes(track) & firstBlocks(piece.blockCount);
    const failed = late & (this.late.get(track) ?? 0n);
    setBounded(this.late, track, late & ~failed, MAX_TRACKS);
    inflows.end(track, undefined, failed);
    for (const [source, brought] of ledger.brought) {
      const fresh = brought & ~inflows.stripes(track);
      // One who is further on has everything by the time that it is wanted, and would push it too soon.
      if (!mayPush(source, track, position + 1.5 * stride, this.parts.clock.nowMs()) || !inflows.mayAsk(source))
        continue;
      const room = Math.floor(spareShare * piece.blockCount) - countBlocks(inflows.stripes(track));
      const stripes = blockSetOf(blockIndices(fresh).slice(0, spareShare >= 1 ? undefined : Math.max(0, room)));
      if (!stripes) continue;
      inflows.ask(track, source, stripes, afterPosition);
      for (const other of this.wants.values()) {
        if (other.place.track === track && other.place.position > afterPosition) other.ledger.promise(stripes);
      }
    }
  }
}

function mayPush({ map, link, pace }: Neighbour, track: number, lastPosition: number, nowMs: number): boolean {
  return pace.isReliable(nowMs) && (map.positionOn(track) ?? 0) <= lastPosition && link.bufferedBytes() < Infinity;
}
