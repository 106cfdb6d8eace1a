import { type Ladder, temporalId } from '../encode/ladder.ts';

export const MIN_QUANTIZER = 2;
export const MAX_QUANTIZER = 63;

/**
 * Added to a layer's quantizer. Every later picture of a segment is predicted from its key picture, and none from the top
 * temporal layer, so bits go furthest in the one and least far in the other. Listed for 1, 2 and 3 temporal layers.
 */
const KEY_OFFSET = -11;
const TEMPORAL_OFFSETS = [[0], [0, 8], [0, 8, 12]];

/** One step of the quantizer changes a frame's size by about this share. */
const STEP_SHARE = 0.06;
/** At quantizer 0, in shares of a picture's budget, assumed until a frame of the kind has been seen. */
const USUAL_COSTS = { key: 28, inter: 9 };
/** How long a frame's cost is remembered. */
const MEMORY_SEGMENTS = 0.75;
/** A frame this many times dearer than expected is of another scene, and the earlier ones count as one. */
const SURPRISE = 10;
/** What is carried over to the next segment. More would burst after an easy scene, or starve after a hard one. */
const MAX_DEBT_SEGMENTS = { saved: 0.2, owed: 0.5 };
/** Finer than this cannot be seen, and would make a cut from a blank picture enormous. */
const MIN_LEVEL = 6;
/** A finer quantizer redoes the whole picture, which earlier frames' sizes do not foretell. */
const MAX_FALL_PER_PICTURE = 0.5;

/** The key pictures, or the others of one temporal layer. */
interface Kind {
  readonly offset: number;
  /** The bits that one would take at quantizer 0. */
  cost: number;
  seen: number;
}

/**
 * Picks the quantizers of one spatial layer, so that it keeps to its rate segment by segment. libvpx's own control is made
 * for calls: it gives an upper layer's key picture no more bits than any other, and starts afresh after each.
 */
export class RateControl {
  /** For each picture of a segment. */
  private readonly kinds: Kind[];
  private readonly bitsPerPicture: number;
  private index = 0;
  private debtBits = 0;
  private level = -Infinity;

  constructor({ layers, temporalLayers, frameRate, segmentFrames }: Ladder, spatial: number) {
    const addedBitsPerSecond = layers[spatial]!.bitsPerSecond - (layers[spatial - 1]?.bitsPerSecond ?? 0);
    this.bitsPerPicture = (addedBitsPerSecond * frameRate.denominator) / frameRate.numerator;
    const kind = (offset: number, cost: number): Kind => ({ offset, cost: cost * this.bitsPerPicture, seen: 0 });
    const inter = TEMPORAL_OFFSETS[temporalLayers - 1]!.map((offset) => kind(offset, USUAL_COSTS.inter));
    this.kinds = Array.from({ length: segmentFrames }, (_, index) =>
      index ? inter[temporalId(index, temporalLayers)]! : kind(KEY_OFFSET, USUAL_COSTS.key),
    );
  }

  /** For the next picture. */
  get quantizer(): number {
    const wanted = Math.round(this.nextLevel() + this.kinds[this.index]!.offset);
    return Math.min(MAX_QUANTIZER, Math.max(MIN_QUANTIZER, wanted));
  }

  /** Takes the size of the frame that was encoded with `quantizer`, and moves on. */
  record(bits: number): void {
    const kind = this.kinds[this.index]!;
    const cost = bits * Math.exp(STEP_SHARE * this.quantizer);
    this.level = this.nextLevel();
    if (cost > SURPRISE * kind.cost) kind.seen = Math.min(kind.seen, 1);
    const remembered = 1 + MEMORY_SEGMENTS * this.kinds.filter((other) => other === kind).length;
    kind.cost += (cost - kind.cost) / Math.min(++kind.seen, remembered);
    this.debtBits += bits - this.bitsPerPicture;
    this.index = (this.index + 1) % this.kinds.length;
    if (this.index) return;
    const { saved, owed } = MAX_DEBT_SEGMENTS;
    const segmentBits = this.kinds.length * this.bitsPerPicture;
    this.debtBits = Math.min(owed * segmentBits, Math.max(-saved * segmentBits, this.debtBits));
  }

  /** The quantizer, before offsets, that would leave no debt at the end of the next segment. */
  private nextLevel(): number {
    const ahead = [...this.kinds.slice(this.index), ...this.kinds];
    const cost = ahead.reduce((total, kind) => total + kind.cost * Math.exp(-STEP_SHARE * kind.offset), 0);
    const budget = Math.max(1, ahead.length * this.bitsPerPicture - this.debtBits);
    const level = Math.max(Math.log(cost / budget) / STEP_SHARE, this.level - MAX_FALL_PER_PICTURE, MIN_LEVEL);
    return Math.min(level, MAX_QUANTIZER - KEY_OFFSET);
  }
}
