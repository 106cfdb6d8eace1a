import type { Clock } from '../../../ports/ports.ts';
import { secondsBehindRecording } from '../../../protocol/live-delay.ts';
import type { LiveSource, Playhead } from '../ports.ts';

/** A segment comes out one segment behind live, and then needs time to arrive. */
const MIN_FETCH_SECONDS = 1;
/** A smaller lag is left alone, and a larger one is made up by playing faster. */
const TOLERANCE_SECONDS = 0.15;
const RATE_STEP = 0.08;
/** A larger lag is made up by a jump. */
const JUMP_SECONDS = 2;
/** How long a jump is given to load before it is overtaken by another. */
const JUMP_PATIENCE_MS = 8000;
/** The share of the delay that must be buffered to make up a lag cautiously. */
const SPARE_SHARE = 0.6;

export interface LiveHoldOptions {
  readonly live: LiveSource;
  readonly liveDelaySeconds?: number;
  readonly clock: Clock;
  readonly playhead: Playhead;
  readonly isBuffered: (seconds: number) => boolean;
  /** Catching up would then spend a buffer that the origin cannot refill. */
  readonly isOriginScarce: () => boolean;
}

/** Keeps the playhead at the set delay behind live, or inside the window once the viewer has gone back. */
export class LiveHold {
  private readonly delaySeconds: number;
  private isFollowing = true;
  /** A lag that a scarce origin caused is made up slowly, since a jump would crowd it again. */
  private isCautious = false;
  private jumpedAtMs: number | undefined;
  /** A rate that differs from this is the viewer's choice. */
  private ownRate = 1;

  constructor(private readonly options: LiveHoldOptions) {
    const { segmentSeconds, live } = options.live.manifest;
    const wantedSeconds = secondsBehindRecording(segmentSeconds, options.liveDelaySeconds);
    const leastSeconds = segmentSeconds + MIN_FETCH_SECONDS;
    const mostSeconds = (live?.windowSeconds ?? Infinity) - segmentSeconds;
    this.delaySeconds = Math.max(leastSeconds, Math.min(wantedSeconds, mostSeconds));
  }

  /** Where a viewer may seek. It starts a segment inside the window, which moves on while the seek loads. */
  get seekable(): { startSeconds: number; endSeconds: number } {
    const { durationSeconds, segmentSeconds } = this.options.live.manifest;
    const endSeconds = Math.max(0, this.hasEnded ? durationSeconds : this.targetSeconds);
    const isMoving = this.windowStartSeconds > 0 && !this.hasEnded;
    return {
      startSeconds: Math.min(this.windowStartSeconds + (isMoving ? segmentSeconds : 0), endSeconds),
      endSeconds,
    };
  }

  get distanceSeconds(): number | undefined {
    if (this.jumpedAtMs === undefined || this.hasEnded) return undefined;
    return this.options.live.edgeSeconds() - this.options.playhead.seconds();
  }

  /** False until a new stream is as long as the delay, and so has something to play. */
  steer(): boolean {
    const { playhead, isBuffered } = this.options;
    if (this.jumpedAtMs === undefined) {
      if (this.targetSeconds < 0 && !this.hasEnded) return false;
      this.jump(this.hasEnded ? this.seekable.startSeconds : this.targetSeconds);
    }
    if (playhead.isPaused()) return true;
    const seconds = playhead.seconds();
    if (seconds < this.windowStartSeconds && !isBuffered(seconds)) {
      this.jump(this.isFollowing && !this.hasEnded ? this.targetSeconds : this.seekable.startSeconds);
    }
    if (this.hasEnded) this.release();
    else if (!playhead.isViewerSeeking?.()) this.follow();
    return true;
  }

  /** A seek by the viewer: near live it means "stay live", and further back "stay here". */
  onSeek(): void {
    if (this.jumpedAtMs === undefined) return;
    const seconds = this.options.playhead.seconds();
    const { startSeconds, endSeconds } = this.seekable;
    this.isFollowing = seconds >= endSeconds - JUMP_SECONDS;
    if (seconds > endSeconds) this.jump(endSeconds);
    else if (seconds < this.windowStartSeconds) this.jump(startSeconds);
  }

  /** Ends any catching up. */
  release(): void {
    if (this.options.playhead.rate() === this.ownRate) this.setRate(1);
  }

  private follow(): void {
    const { playhead, clock, isBuffered } = this.options;
    const { targetSeconds } = this;
    const lagSeconds = targetSeconds - playhead.seconds();
    const rate = playhead.rate();
    this.isCautious = this.options.isOriginScarce() || (this.isCautious && lagSeconds > TOLERANCE_SECONDS);
    if (rate !== this.ownRate) {
      const hasCaughtUp = rate > 1 && lagSeconds <= 0;
      if (hasCaughtUp || rate === 1) this.setRate(1);
      if (rate !== 1) this.isFollowing = hasCaughtUp;
    } else if (!this.isFollowing) {
      this.setRate(1);
    } else if (lagSeconds > TOLERANCE_SECONDS && this.isCautious) {
      const canSpare =
        !this.options.isOriginScarce() && isBuffered(playhead.seconds() + SPARE_SHARE * this.delaySeconds);
      this.setRate(canSpare ? 1 + RATE_STEP : 1);
    } else if (lagSeconds > JUMP_SECONDS) {
      if (isBuffered(targetSeconds) || clock.nowMs() - this.jumpedAtMs! > JUMP_PATIENCE_MS) this.jump(targetSeconds);
    } else if (Math.abs(lagSeconds) > TOLERANCE_SECONDS) {
      this.setRate(1 + Math.sign(lagSeconds) * RATE_STEP);
    } else if (Math.sign(lagSeconds) !== Math.sign(rate - 1)) {
      this.setRate(1);
    }
  }

  private jump(seconds: number): void {
    this.jumpedAtMs = this.options.clock.nowMs();
    this.options.playhead.seek(seconds);
  }

  private setRate(rate: number): void {
    this.ownRate = rate;
    if (this.options.playhead.rate() !== rate) this.options.playhead.setRate(rate);
  }

  private get hasEnded(): boolean {
    return Number.isFinite(this.options.live.manifest.durationSeconds);
  }

  /** It stops moving when segments stop coming. */
  private get targetSeconds(): number {
    const { live } = this.options;
    const { segments, segmentSeconds } = live.manifest;
    const furthestSeconds = segments.at(-1)!.endSeconds + segmentSeconds + MIN_FETCH_SECONDS;
    return Math.min(live.edgeSeconds(), furthestSeconds) - this.delaySeconds;
  }

  private get windowStartSeconds(): number {
    return this.options.live.manifest.segments[0]!.startSeconds;
  }
}
