import { MIN_BLOCK_BYTES } from '../protocol/seal.ts';
import type { FollowedTracks } from './followed-tracks.ts';
import type { Clock } from './ports.ts';
import { ThroughputMeter } from './throughput-meter.ts';

/** Blocks under way may take this long to come through. More would hold up whatever is needed sooner. */
const WINDOW_MS = 700;
const MIN_WINDOW_BYTES = 4 * MIN_BLOCK_BYTES;
/** In copies of what is played. */
const TIGHT_COPIES = 2;
const RESERVED_MS = 400;
/** What must be left before a piece's deadline when new flows have taken their share. */
const KEPT_MS = 700;
/** A new flow's blocks come up to this many pieces sooner than they would have been asked for. */
const FLOW_LEAD_PIECES = 2;

/** What this viewer's link can take in, and so how much may be asked for ahead of need. */
export class Downlink {
  /** Of blocks from neighbours. */
  readonly meter: ThroughputMeter;
  /** What the origin was last seen to bring. */
  originBitsPerSecond = 0;
  private reservedUntilMs = 0;

  constructor(
    private readonly clock: Clock,
    private readonly followed: FollowedTracks,
  ) {
    this.meter = new ThroughputMeter(clock);
  }

  get bitsPerSecond(): number {
    return Math.max(this.originBitsPerSecond, this.meter.bitsPerSecond ?? 0);
  }

  get windowBytes(): number {
    return Math.max(((this.bitsPerSecond || Infinity) * WINDOW_MS) / 8000, MIN_WINDOW_BYTES);
  }

  /** Whether it carries little more than what is played, so that time lost on it is slow to win back. */
  get isTight(): boolean {
    return this.bitsPerSecond <= TIGHT_COPIES * this.followed.bitsPerSecond;
  }

  /** Whether pieces that the player has not asked for must wait. */
  get isReserved(): boolean {
    return this.clock.nowMs() < this.reservedUntilMs;
  }

  /** A piece that the player waits for is short of time. */
  reserve(): void {
    if (this.isTight) this.reservedUntilMs = this.clock.nowMs() + RESERVED_MS;
  }

  /** How many more stripes can be pushed ahead of their time, after a piece that had `timeLeftMs` to spare. */
  spareStripes(timeLeftMs: number, blockBytes: number): number {
    if (!this.isTight) return Infinity;
    return Math.floor(((timeLeftMs - KEPT_MS) * this.bitsPerSecond) / (8000 * FLOW_LEAD_PIECES * blockBytes));
  }
}
