/** How much of what was late in one piece is seeded in the next, and how much of the seeding is then given up. */
const GAIN = 0.3;
const DECAY = 0.15;
const MAX_SHARE = 0.5;

/**
 * The share of each live piece that this viewer takes from the origin at once. Blocks that neighbours keep failing to
 * bring in time will come from the origin anyway, and if they come early they can still be passed on.
 */
export class Shortage {
  share = 0;

  /** `rotation`, from 0 to 1, says which blocks: the same in each piece, so that flows can start from them. */
  constructor(readonly rotation: number) {}

  /** `lateShare` of a piece had to come from the origin at its deadline. */
  record(lateShare: number): void {
    this.share = Math.min((1 - DECAY) * this.share + GAIN * lateShare, MAX_SHARE);
  }
}
