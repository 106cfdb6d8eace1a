import type { OverlayFigures } from '../protocol/signaling-messages.ts';

/** The paper's server gives each overlay four times its rate. Here that is what the origin is meant to give. */
const ORIGIN_COPIES = 4;

/** Sums over an overlay's viewers. A copy is the overlay's own bit rate. */
export interface OverlayTotals {
  readonly viewers: number;
  /** What they can upload. */
  readonly uploadCopies: number;
  /** What they get from each other in time. */
  readonly peerCopies: number;
}

/** Supply over demand: what could be supplied for the resource index, and what is for the efficiency. */
export function overlayFigures(totals: OverlayTotals, originCopies: number = ORIGIN_COPIES): OverlayFigures {
  // An empty overlay is judged by how it would serve its first viewer.
  const demand = Math.max(1, totals.viewers);
  return {
    resourceIndex: (originCopies + totals.uploadCopies) / demand,
    efficiency: Math.min(1, (originCopies + totals.peerCopies) / demand),
  };
}
