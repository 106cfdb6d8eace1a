import { MIN_BLOCK_BYTES } from '../protocol/seal.ts';
import type { FollowedTracks } from './followed-tracks.ts';
import type { Clock } from './ports.ts';
import { ThroughputMeter } from './throughput-meter.ts';

/** Blocks under way may take this long to come through. More would hold up whatever is needed sooner. */
const WINDOW_MS = 700;
const MIN_WINDOW_BYTES = 4 * MIN_BLOCK_BYTES;
/** In copies of what is played. */
const TIGHT_COPIES = 2;
/** In copies of what playback cannot do without. */
const NARROW_COPIES = 1.4;
/** An origin that brings less is not what a narrow link could recover on. Short ranges make it seem slower than it is. */
const SOUND_ORIGIN_COPIES = 0.8;
/** A narrow link recovers from when a piece has less slack than the first, until one has the second. */
const RECOVERY_SLACK_MS = { from: -100, until: 700 };
const QUEUE_MS = { tight: 150, narrow: 300 };
const RESERVED_MS = 400;
const RESCUE_MS = 150;
/** Pieces that are due within this of each other play together. */
const LATER_MS = 500;
/** What must be left before a piece's deadline when new flows have taken their share. */
const KEPT_MS = { tight: 700, narrow: 1400 };
/** A new flow's blocks come up to this many pieces sooner than they would have been asked for. */
const FLOW_LEAD_PIECES = 2;

/** What this viewer's link can take in, and so how much may be asked for ahead of need. */
export class Downlink {
  /** Of blocks from neighbours. */
  readonly meter: ThroughputMeter;
  /** What the origin was last seen to bring. */
  originBitsPerSecond = 0;
  /**
   * A narrow link has no lead on playback, as after the start. Sharing would use up the little by which it gains, so it
   * does what plain HTTP does until it has one.
   */
  isRecovering = false;
  private reservedUntilMs = 0;
  private rescued = { dueAtMs: 0, untilMs: 0 };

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

  /** Whether it carries little more than what playback cannot do without, so that time lost on it ends in a stall. */
  get isNarrow(): boolean {
    return this.bitsPerSecond < NARROW_COPIES * this.followed.bitsPerSecondUpTo(0);
  }

  /** How long the origin's bytes would wait behind blocks that are under way. */
  get queueMs(): number {
    return this.isNarrow ? QUEUE_MS.narrow : this.isTight ? QUEUE_MS.tight : 0;
  }

  /** Whether neighbours alone bring more than is played. */
  get isKeepingUp(): boolean {
    return (this.meter.bitsPerSecond ?? 0) > this.followed.bitsPerSecond;
  }

  /** Whether pieces that the player has not asked for must wait, as they do until the first piece has measured the link. */
  get isReserved(): boolean {
    return this.isRecovering || !this.followed.bitsPerSecond || this.clock.nowMs() < this.reservedUntilMs;
  }

  /** Takes in the slack of a piece that the player has just asked for. */
  asked(track: number, slackMs: number): void {
    const needed = this.followed.bitsPerSecondUpTo(0);
    const { priority, bitsPerSecond = 0 } = this.followed.get(track) ?? {};
    // Audio runs ahead of video, and says nothing of the lead.
    if (priority !== 0 || 2 * bitsPerSecond < needed) return;
    const lacksLead = slackMs < RECOVERY_SLACK_MS[this.isRecovering ? 'until' : 'from'];
    this.isRecovering = lacksLead && this.isNarrow && this.originBitsPerSecond >= SOUND_ORIGIN_COPIES * needed;
  }

  /** A piece that the player waits for is short of time. */
  reserve(): void {
    if (this.isTight) this.reservedUntilMs = this.clock.nowMs() + RESERVED_MS;
  }

  /** The same, for a piece that playback cannot do without, and whose neighbours have failed it. */
  rescue(timeLeftMs: number): void {
    const nowMs = this.clock.nowMs();
    if (this.isTight) this.rescued = { dueAtMs: nowMs + timeLeftMs, untilMs: nowMs + RESCUE_MS };
  }

  /** Whether a piece must wait for an earlier one that is being rescued. */
  holdsBack(timeLeftMs: () => number): boolean {
    const nowMs = this.clock.nowMs();
    return nowMs < this.rescued.untilMs && nowMs + timeLeftMs() > this.rescued.dueAtMs + LATER_MS;
  }

  /** How many more stripes can be pushed ahead of their time, after a piece that had `timeLeftMs` to spare. */
  spareStripes(timeLeftMs: number, blockBytes: number): number {
    if (!this.isTight) return Infinity;
    const spareMs = this.isRecovering ? 0 : timeLeftMs - KEPT_MS[this.isNarrow ? 'narrow' : 'tight'];
    return Math.floor((spareMs * this.bitsPerSecond) / (8000 * FLOW_LEAD_PIECES * blockBytes));
  }
}
