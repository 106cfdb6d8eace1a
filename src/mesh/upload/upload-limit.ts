import type { BackOff } from './back-off.ts';
import { PeakRate } from '../peak-rate.ts';
import type { Clock } from '../../ports/ports.ts';

/** How much unused time may be made up at once. */
const BURST_MS = 50;
/** What a viewer is assumed to have until it has shown more or less, in copies of what it plays. */
const ASSUMED_COPIES = 1.3;

/** What the site and the viewer's connection allow. */
export interface UploadRules {
  readonly capBitsPerSecond: number;
  readonly metered: boolean;
}

/** What holds uploads back. */
export type UploadLimitCause = 'none' | 'cap' | 'metered' | 'delay';

/** The rate that uploads must keep to, and the token bucket that holds them to it. */
export class UploadLimit {
  rules: UploadRules = { capBitsPerSecond: Infinity, metered: false };
  /** Below 0 until the last block is paid for. */
  private creditBytes = 0;
  private creditedAtMs = 0;
  private readonly peak = new PeakRate();

  constructor(
    private readonly clock: Clock,
    private readonly backOff: BackOff,
    private readonly playedBitsPerSecond: () => number,
  ) {}

  get bitsPerSecond(): number {
    return this.rules.metered ? 0 : Math.min(this.rules.capBitsPerSecond, this.backOff.bitsPerSecond);
  }

  /** What the viewer can and may upload. Blocks leave in bursts as fast as the links take them, which probes for it. */
  get capacityBitsPerSecond(): number {
    const shown = Math.max(this.peak.bitsPerSecond, ASSUMED_COPIES * this.playedBitsPerSecond());
    return Math.min(shown, this.bitsPerSecond);
  }

  get cause(): UploadLimitCause {
    const { capBitsPerSecond, metered } = this.rules;
    if (metered) return 'metered';
    if (this.backOff.bitsPerSecond < capBitsPerSecond) return 'delay';
    return capBitsPerSecond < Infinity ? 'cap' : 'none';
  }

  /** Until the next block may go. What timers that fire `lagMs` late have left unused is made up too. */
  waitMs(lagMs: number): number {
    const bytesPerMs = this.bitsPerSecond / 8000;
    if (bytesPerMs === Infinity) return (this.creditBytes = 0);
    if (bytesPerMs === 0) return Infinity;
    const nowMs = this.clock.nowMs();
    const mostBytes = (BURST_MS + Math.min(lagMs, 1000)) * bytesPerMs;
    this.creditBytes = Math.min(this.creditBytes + (nowMs - this.creditedAtMs) * bytesPerMs, mostBytes);
    this.creditedAtMs = nowMs;
    return this.creditBytes > -1 ? 0 : -this.creditBytes / bytesPerMs;
  }

  /** These have left a link's buffer. */
  left(bytes: number): void {
    this.peak.count(bytes, this.clock.nowMs());
  }

  spend(bytes: number): void {
    this.creditBytes -= bytes;
    this.backOff.sending(bytes);
  }
}
