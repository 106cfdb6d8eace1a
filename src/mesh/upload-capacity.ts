import type { Clock } from './ports.ts';
import { ThroughputMeter } from './throughput-meter.ts';
import type { UploadLimit } from './upload-limit.ts';

/** Blocks that wait this long for their links mean that the uplink, not the supply, sets the pace. */
const SATURATED_MS = 300;
/** What a viewer is assumed to have before anything is known, in copies of what it plays. */
const ASSUMED_COPIES = 1.3;
/** Long enough that confirmations, which come in bunches, do not inflate the rate. */
const WINDOW_MS = 1500;
/** What is left of the peak after each window. */
const PEAK_KEPT = 0.97;
const PROBE_AFTER_MS = 4000;
const PROBE_FACTOR = 1.25;

/**
 * How much this viewer can and may upload. A viewer that only passes blocks on as they come sends no faster than it
 * receives, so a low measurement counts only if blocks were queueing. Without a queue, the estimate is raised on demand.
 */
export class UploadCapacity {
  /** Of blocks that receivers confirm, so that bytes still queued in the network do not count. */
  readonly meter: ThroughputMeter;
  private estimate = 0;
  /** The meter's time includes each burst's round trip, so on a long path the fullest window says more. */
  private peak = 0;
  private measured = 0;
  private window = { startMs: 0, bytes: 0 };
  private queueingSinceMs: number | undefined;
  private saturatedAtMs = -Infinity;
  private probedAtMs = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly playedBitsPerSecond: () => number,
    readonly limit: UploadLimit,
  ) {
    this.meter = new ThroughputMeter(clock);
  }

  get bitsPerSecond(): number {
    const assumed = this.saturatedAtMs > -Infinity ? 0 : ASSUMED_COPIES * this.playedBitsPerSecond();
    return Math.min(Math.max(this.estimate, this.measured, assumed), this.limit.bitsPerSecond);
  }

  /** Whether blocks have queued up within the last few seconds. */
  get saturated(): boolean {
    return this.clock.nowMs() - this.saturatedAtMs < PROBE_AFTER_MS;
  }

  confirmed(bytes: number): void {
    const nowMs = this.clock.nowMs();
    const elapsedMs = nowMs - this.window.startMs;
    this.meter.count(bytes);
    this.window.bytes += bytes;
    if (elapsedMs >= WINDOW_MS) {
      this.peak = Math.max(PEAK_KEPT * this.peak, (this.window.bytes * 8000) / elapsedMs);
      this.window = { startMs: nowMs, bytes: 0 };
    }
    this.measured = Math.max(this.peak, this.meter.bitsPerSecond ?? 0);
  }

  /** Says whether any block is now waiting for its link. */
  observe(queueing: boolean): void {
    const nowMs = this.clock.nowMs();
    if (nowMs - (this.queueingSinceMs ?? nowMs) > SATURATED_MS && this.measured) {
      this.saturatedAtMs = nowMs;
      this.estimate = 0;
    }
    this.queueingSinceMs = queueing ? (this.queueingSinceMs ?? nowMs) : undefined;
  }

  /** To be called when a flow is refused for lack of upload. */
  probe(): void {
    const nowMs = this.clock.nowMs();
    if (this.saturated || nowMs - this.probedAtMs < PROBE_AFTER_MS) return;
    this.probedAtMs = nowMs;
    this.estimate = this.bitsPerSecond * PROBE_FACTOR;
  }
}
