/** How much of what was late in one piece is taken early in the next, and how much of that is then given up. */
const GAIN = 0.3;
const DECAY = 0.2;
/** The rest of the piece must still be worth trading for. */
const MAX_SHARE = 0.5;

/**
 * How far neighbours' upload falls short. Blocks that they keep failing to bring will come from the origin anyway, and if
 * they come early they can still be passed on.
 */
export class Shortage {
  /** Of each live piece. */
  share = 0;

  /** `rotation`, from 0 to 1, says which blocks: the same in each piece, so that flows can start from them. */
  constructor(readonly rotation: number) {}

  /** `lateShare` of a piece had to be rescued. */
  record(lateShare: number): void {
    this.share = Math.min((1 - DECAY) * this.share + GAIN * lateShare, MAX_SHARE);
  }
}
