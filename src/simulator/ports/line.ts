import type { VirtualClock } from './virtual-clock.ts';

const AUDIT_MS = 10_000;
/** Packets that are sent again may cross at another rate than they were reckoned at. */
const AUDIT_SLACK_MS = 200;
/** Keeps rounding from leaving a line full at the moment that it has room. */
const EPSILON_MS = 1e-6;

/** One direction of an access link: a queue, first in first out, that is kept as the moment when it will be empty. */
export class Line {
  /** Whether what came through did so faster than the rate allows. It is reckoned apart from the booking. */
  wasExceeded = false;
  private emptyAtMs = 0;
  private readonly waiting: (() => void)[] = [];
  private auditFromMs = 0;
  private auditedMs = 0;

  /** It is full when a packet would wait longer than `queueMs`. */
  constructor(readonly queueMs: number) {}

  waitMs(nowMs: number): number {
    return Math.max(0, this.emptyAtMs - nowMs);
  }

  /** Above 0 when it is full. */
  excessMs(nowMs: number): number {
    return this.emptyAtMs - nowMs - this.queueMs - EPSILON_MS;
  }

  /** Queues what takes `ms` of the line's time, and says when that is through. */
  book(nowMs: number, ms: number): number {
    return (this.emptyAtMs = Math.max(this.emptyAtMs, nowMs) + ms);
  }

  /** Those who wait for a full line go in turn. */
  whenFree(clock: VirtualClock, go: () => void): void {
    if (this.waiting.push(go) === 1) this.admitNext(clock);
  }

  /** A message that took `ms` of the line's time has arrived. */
  carried(startedAtMs: number, nowMs: number, ms: number): void {
    if (startedAtMs >= this.auditFromMs) this.auditedMs += ms;
    this.wasExceeded ||= this.auditedMs > nowMs - this.auditFromMs + AUDIT_SLACK_MS;
    if (nowMs - this.auditFromMs < AUDIT_MS) return;
    this.auditFromMs = nowMs;
    this.auditedMs = 0;
  }

  private admitNext(clock: VirtualClock): void {
    clock.quietlyAt(Math.max(clock.nowMs(), this.emptyAtMs - this.queueMs), () => {
      this.waiting[0]!();
      this.waiting.shift();
      if (this.waiting.length) this.admitNext(clock);
    });
  }
}
