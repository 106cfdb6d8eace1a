import { blockBit, blockIndices, type BlockSet, blockSetOf } from '../protocol/block-set.ts';
import { UNKNOWN_HOPS } from '../protocol/peer-messages.ts';
import type { Neighbour } from './neighbour.ts';

export interface Outflow {
  stripes: BlockSet;
  /** Pieces up to this position are not pushed. */
  afterPosition: number;
}

/** A newer position is better, and then fewer hops. */
interface Level {
  readonly position: number;
  readonly hops: number;
  /** The neighbour whose block set it, unless that was the origin's. */
  readonly source: Neighbour | undefined;
}

/** By stripe. */
export type Levels = readonly (Level | undefined)[];

/**
 * One live track's flows at this viewer. Stripe i is block i of every piece.
 *
 * Flows cannot form a loop, because on each stripe a viewer's level is worse than its sender's: levels only ever get
 * better, a flow is asked only of the neighbour who set the level, and from then on nobody else can set it. Levels
 * outlast a visit to the track, since the blocks that set them are still held and passed on.
 */
export class FlowTrack {
  /** With stripes that have been asked for and not yet granted. */
  readonly inflows = new Map<Neighbour, BlockSet>();
  readonly outflows = new Map<Neighbour, Outflow>();
  /** Stripes asked for and not yet answered. */
  readonly asking = new Map<Neighbour, BlockSet>();
  /** Until when a neighbour is not asked again. */
  readonly resting = new Map<Neighbour, number>();
  inflowStripes: BlockSet = 0n;
  newestSealed = -1;
  /** The usual number of blocks in a piece. 0 before the first. */
  blocks = 0;
  private readonly levels: (Level | undefined)[];
  private readonly inheritedStripes: BlockSet;
  /** Those whose level has been set on this visit. */
  private levelledStripes: BlockSet = 0n;

  constructor(
    readonly track: number,
    earlierLevels: Levels = [],
  ) {
    this.levels = [...earlierLevels];
    this.inheritedStripes = blockSetOf(earlierLevels.flatMap((level, stripe) => (level ? [stripe] : [])));
  }

  /** Whether any block has set a level on this visit. Until then the track has no receivers. */
  get hasLevel(): boolean {
    return this.levelledStripes !== 0n;
  }

  /** What the next visit to the track starts from. */
  lastingLevels(): Levels {
    return this.levels.map((level) => level && { ...level, source: undefined });
  }

  /** Those that may be pushed. An inherited level must be bettered first, as a probe may have found it a worse sender. */
  grantable(stripes: BlockSet): BlockSet {
    return this.hasLevel ? stripes & (this.levelledStripes | ~this.inheritedStripes) : 0n;
  }

  /** Takes in a checked block, `hops` from the origin, and gives the hops to pass it on with. */
  gained(position: number, stripe: number, hops: number, source: Neighbour | undefined): number {
    const bit = blockBit(stripe);
    const isPushed = (this.inflowStripes & bit) !== 0n;
    if (hops >= UNKNOWN_HOPS || (isPushed && !(source && (this.inflows.get(source) ?? 0n) & bit))) return UNKNOWN_HOPS;
    const level = this.levels[stripe];
    const isBetter = !level || position > level.position || (position === level.position && hops < level.hops);
    if (!isBetter) return hops;
    this.levels[stripe] = { position, hops, source };
    this.levelledStripes |= bit;
    return hops;
  }

  /** The stripes without a sender, by the neighbour who brought them in this piece. */
  sourcesOf(position: number, blocks: BlockSet): Map<Neighbour, BlockSet> {
    const sources = new Map<Neighbour, BlockSet>();
    for (const stripe of blockIndices(blocks & ~this.inflowStripes)) {
      const level = this.levels[stripe];
      if (!level?.source || level.position < position) continue;
      sources.set(level.source, (sources.get(level.source) ?? 0n) | blockBit(stripe));
    }
    return sources;
  }

  addInflow(sender: Neighbour, stripes: BlockSet): void {
    this.inflows.set(sender, (this.inflows.get(sender) ?? 0n) | stripes);
    this.inflowStripes |= stripes;
  }

  /** Gives those of the stripes that the neighbour was sending. */
  removeInflow(sender: Neighbour, stripes: BlockSet): BlockSet {
    const before = this.inflows.get(sender) ?? 0n;
    if (before & ~stripes) this.inflows.set(sender, before & ~stripes);
    else this.inflows.delete(sender);
    this.inflowStripes &= ~(before & stripes);
    return before & stripes;
  }

  removeOutflow(receiver: Neighbour, stripes: BlockSet): void {
    const outflow = this.outflows.get(receiver);
    if (outflow && !(outflow.stripes &= ~stripes)) this.outflows.delete(receiver);
  }
}
