import type { LadderPlayer, Rendition } from '../../delivery/room/overlay-steering.ts';
import { StockEstimate } from './stock-estimate.ts';

/** hls.js's defaults. */
const FIRST_BITS_PER_SECOND = { least: 500_000, most: 5_000_000 };
const SHARES = { toRise: 0.7, toStay: 0.95 };
const ALL = { toRise: 1, toStay: 1 };
const LONGEST_STALL_SECONDS = 4;
/** A lower rendition that would take this many segments' time is no way out. */
const HOPELESS_SEGMENTS = 10;

/** A segment's transfer, as its loader shows it to hls.js. */
export interface Progress {
  /** Since the request. */
  readonly ms: number;
  /** From the request to its first byte. Absent until then. */
  readonly answerMs: number | undefined;
  readonly bytes: number;
  /** Absent until an answer has given it. */
  readonly totalBytes: number | undefined;
}

interface Settings {
  /** Ranks; `manual` is -1 for none. */
  readonly highest: number;
  readonly manual: number;
  readonly segmentSeconds: number;
  readonly isLive: boolean;
}

/** Stands in for hls.js's choice of rendition, which needs a browser. */
export class StockLadder implements LadderPlayer {
  estimate: StockEstimate;
  private ceiling = Infinity;
  /** Of the segment that was loaded last. */
  private rank: number | undefined;
  /** After giving a transfer up, until a segment has come. */
  private forced: number | undefined;

  constructor(
    private readonly ladder: readonly Rendition[],
    private readonly settings: Settings,
  ) {
    const { least, most } = FIRST_BITS_PER_SECOND;
    this.estimate = new StockEstimate(Math.max(least, Math.min(this.rateOf(0), most)));
  }

  renditions(): readonly Rendition[] {
    return this.ladder;
  }

  allowedBitsPerSecond(): number {
    const { manual, highest } = this.settings;
    return manual < 0 ? Math.min(this.estimate.bitsPerSecond, this.rateOf(highest)) : 0;
  }

  limit(rank: number = Infinity): void {
    this.ceiling = rank;
  }

  /** The rank for the next segment. On demand it must come before the buffer is empty, or else soon after. */
  choose(bufferedSeconds: number): number {
    const { manual, highest, segmentSeconds } = this.settings;
    if (manual >= 0) return manual;
    const [top, { bitsPerSecond }] = [Math.min(this.ceiling, highest), this.estimate];
    if (this.rank === undefined) return this.forced ?? this.best(top, bitsPerSecond, LONGEST_STALL_SECONDS, ALL) ?? 0;
    const stallSeconds = Math.min(segmentSeconds, LONGEST_STALL_SECONDS);
    return (
      this.forced ??
      this.best(top, bitsPerSecond, bufferedSeconds, SHARES) ??
      this.best(top, bitsPerSecond, bufferedSeconds + stallSeconds, SHARES) ??
      0
    );
  }

  loaded(rank: number, { ms, answerMs = 0, bytes }: Progress): void {
    this.estimate.answered(answerMs);
    this.estimate.received(bytes, ms, answerMs);
    this.rank = rank;
    this.forced = undefined;
  }

  /** hls.js weighs only ranks above the lowest as ways out, so it never gives up one of the lowest two. */
  mayAbandon(rank: number): boolean {
    return this.settings.manual < 0 && rank > 1;
  }

  /** Whether a transfer would outlast the buffer, and a lower rendition come sooner. If so, that is the next choice. */
  abandons(rank: number, { ms, answerMs, bytes, totalBytes }: Progress, bufferedSeconds: number): boolean {
    const { estimate } = this;
    const { segmentSeconds, isLive } = this.settings;
    if (ms <= Math.max(estimate.answerMs, 500 * segmentSeconds) || bytes === totalBytes) return false;
    const isFlowing = bytes > 0 && answerMs !== undefined;
    const bitsPerSecond = isFlowing ? (8000 * bytes) / Math.max(1, ms - answerMs) : estimate.bitsPerSecond;
    const bits = Math.max(8 * bytes, totalBytes ? 8 * totalBytes : this.rateOf(rank) * segmentSeconds);
    const answerSeconds = estimate.answerMs / 1000;
    const leftSeconds = isFlowing ? (bits - 8 * bytes) / bitsPerSecond : bits / bitsPerSecond + answerSeconds;
    if (leftSeconds <= bufferedSeconds) return false;

    let [lower, lowerSeconds] = [rank - 1, Infinity];
    for (; lower > 0; lower--) {
      lowerSeconds = this.secondsFor(lower, bitsPerSecond);
      if (lowerSeconds < Math.min(bufferedSeconds, segmentSeconds + answerSeconds)) break;
    }
    if (lowerSeconds >= leftSeconds || lowerSeconds > HOPELESS_SEGMENTS * segmentSeconds) return false;

    if (isFlowing) estimate.received(bytes, ms, answerMs);
    else estimate.answered(ms);
    if (SHARES.toRise * estimate.bitsPerSecond > this.rateOf(lower)) this.startAfresh(lower);
    this.forced = this.best(lower, this.rateOf(lower), bufferedSeconds, ALL) ?? lower;
    // hls.js goes to the very bottom if it is far too slow, or still too slow when the lower one's live playlist has come.
    if (this.forced > 0 && (isLive || leftSeconds > 2 * lowerSeconds)) this.startAfresh((this.forced = 0));
    return true;
  }

  private startAfresh(rank: number): void {
    this.estimate = new StockEstimate(this.rateOf(rank));
  }

  /** For a live stream, hls.js goes by the rate alone. */
  private best(top: number, bitsPerSecond: number, withinSeconds: number, shares: typeof SHARES): number | undefined {
    for (let rank = top; rank >= 0; rank--) {
      const trusted = (rank > (this.rank ?? 0) ? shares.toRise : shares.toStay) * bitsPerSecond;
      const isInTime = this.settings.isLive || this.secondsFor(rank, trusted) < withinSeconds;
      if (trusted >= this.rateOf(rank) && isInTime) return rank;
    }
    return undefined;
  }

  /** A live segment needs its playlist first. */
  private secondsFor(rank: number, bitsPerSecond: number): number {
    const { isLive, segmentSeconds } = this.settings;
    return ((isLive ? 2 : 1) * this.estimate.answerMs) / 1000 + (this.rateOf(rank) * segmentSeconds) / bitsPerSecond;
  }

  private rateOf(rank: number): number {
    return this.ladder[rank]!.bitsPerSecond;
  }
}
