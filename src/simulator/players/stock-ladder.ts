import type { LadderPlayer, Rendition } from '../../delivery/overlay-steering.ts';

/** hls.js's defaults. */
const HALF_LIVES_SECONDS = [3, 9];
const FIRST_BITS_PER_SECOND = 500_000;
const SHARE_TO_RISE = 0.7;
const SHARE_TO_STAY = 0.95;

/** Stands in for hls.js's choice of rendition, which needs a browser. It has no rule for abandoning a transfer. */
export class StockLadder implements LadderPlayer {
  private readonly averages = HALF_LIVES_SECONDS.map((halfLife) => ({ halfLife, sum: 0, weight: 0 }));
  private ceiling = Infinity;
  private rank = 0;

  /** `highest` and `manual` are ranks; `manual` is -1 for none. */
  constructor(
    private readonly ladder: readonly Rendition[],
    private readonly highest: number,
    private readonly manual: number,
  ) {}

  renditions(): readonly Rendition[] {
    return this.ladder;
  }

  allowedBitsPerSecond(): number {
    return this.manual < 0 ? Math.min(this.estimate, this.ladder[this.highest]!.bitsPerSecond) : 0;
  }

  limit(rank: number = Infinity): void {
    this.ceiling = rank;
  }

  measured(bits: number, bitsPerSecond: number): void {
    for (const average of this.averages) {
      const kept = 0.5 ** (bits / bitsPerSecond / average.halfLife);
      average.sum = kept * average.sum + (1 - kept) * bitsPerSecond;
      average.weight = kept * average.weight + (1 - kept);
    }
  }

  /** The rank for the next segment: the best that the link carries, and that comes before the buffer is empty. */
  choose(bufferedSegments: number): number {
    if (this.manual >= 0) return this.manual;
    const { estimate } = this;
    const fits = ({ bitsPerSecond }: Rendition, rank: number): boolean =>
      rank <= Math.min(this.ceiling, this.highest) &&
      bitsPerSecond <= (rank > this.rank ? SHARE_TO_RISE : SHARE_TO_STAY) * estimate * Math.min(1, bufferedSegments);
    return (this.rank = Math.max(0, this.ladder.findLastIndex(fits)));
  }

  private get estimate(): number {
    return Math.min(...this.averages.map(({ sum, weight }) => (weight ? sum / weight : FIRST_BITS_PER_SECOND)));
  }
}
