import type { StripeSet } from '../protocol/peer-messages.ts';
import type { Neighbour } from './neighbour.ts';

export const MAX_LEVEL = 255;

export interface Inflow {
  stripes: StripeSet;
  readonly level: number;
  readonly afterPosition: number;
  /** Raised by each piece that others had to fill in, and lowered by each that came in full. */
  lateness: number;
  /** The last position at which it was late. */
  latePosition?: number;
}

/**
 * One live track's flows at this viewer. They cannot form a loop: a viewer's level is above that of each sender and
 * below that of each receiver, and it may rise only while the viewer has no receivers.
 */
export class FlowTrack {
  readonly inflows = new Map<Neighbour, Inflow>();
  readonly outflows = new Map<Neighbour, StripeSet>();
  /** Until when a neighbour is not asked again. */
  readonly resting = new Map<Neighbour, number>();
  /** Neighbours to ask next, best first. */
  candidates: Neighbour[] = [];
  asking: { neighbour: Neighbour; atMs: number } | undefined;
  /** Whether this viewer took the newest piece from the origin because its turn had come. */
  fetcher = false;
  /** Pieces in a row that it passed on with neither a sender nor a fetcher's turn. */
  orphanedPieces = 0;
  newestSealed = 0;
  newestDelivered = -1;
  private heldLevel = 0;

  constructor(readonly track: number) {}

  get level(): number {
    if (this.outflows.size) return this.heldLevel;
    return Math.max(-1, ...[...this.inflows.values()].map(({ level }) => level)) + 1;
  }

  /** The level that a new sender must stand below. */
  get senderCeiling(): number {
    return this.outflows.size ? this.level : MAX_LEVEL;
  }

  get inflowStripes(): StripeSet {
    return [...this.inflows.values()].reduce((all, { stripes }) => all | stripes, 0);
  }

  addOutflow(neighbour: Neighbour, stripes: StripeSet): void {
    this.heldLevel = this.level;
    this.outflows.set(neighbour, (this.outflows.get(neighbour) ?? 0) | stripes);
  }

  /** Ends the flow with a neighbour, whichever way it runs, and says whether there was one. */
  remove(neighbour: Neighbour): boolean {
    return this.inflows.delete(neighbour) || this.outflows.delete(neighbour);
  }
}
