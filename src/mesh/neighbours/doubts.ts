import type { PieceId } from '../../protocol/piece-id.ts';

/** A short advert costs no sharing after its end. */
const FORGIVEN_PIECES = 2;
const MAX_SKIPPED_PIECES = 8;

/**
 * A neighbour whose pieces keep being other files than this viewer's. Each try at its next costs time and a fetch by the
 * notary, so its offers are passed over for ever longer stretches. It has done nothing wrong.
 */
export class Doubts {
  private run: { track: number; pieces: number; afterPosition: number; untilPosition: number } | undefined;

  /** `stride` is how far apart the track's positions lie. */
  differed({ track, position }: PieceId, stride: number): void {
    const pieces = 1 + (this.run?.track === track ? this.run.pieces : 0);
    const skipped = Math.min(pieces - FORGIVEN_PIECES, MAX_SKIPPED_PIECES);
    this.run = { track, pieces, afterPosition: position, untilPosition: position + (skipped + 0.5) * stride };
  }

  agreed({ track }: PieceId): void {
    if (this.run?.track === track) this.run = undefined;
  }

  cover({ track, position }: PieceId): boolean {
    const { run } = this;
    return run?.track === track && position > run.afterPosition && position < run.untilPosition;
  }
}
