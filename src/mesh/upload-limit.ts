import type { BackOff } from './back-off.ts';
import type { Clock } from './ports.ts';

/** How much unused time may be made up at once. */
const BURST_MS = 50;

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

  constructor(
    private readonly clock: Clock,
    private readonly backOff: BackOff,
  ) {}

  get bitsPerSecond(): number {
    return this.rules.metered ? 0 : Math.min(this.rules.capBitsPerSecond, this.backOff.bitsPerSecond);
  }

  get cause(): UploadLimitCause {
    const { capBitsPerSecond, metered } = this.rules;
    if (metered) return 'metered';
    if (this.backOff.bitsPerSecond < capBitsPerSecond) return 'delay';
    return capBitsPerSecond < Infinity ? 'cap' : 'none';
  }

  /** Until the next block may go. */
  waitMs(): number {
    const bytesPerMs = this.bitsPerSecond / 8000;
    if (bytesPerMs === Infinity) return (this.creditBytes = 0);
    if (bytesPerMs === 0) return Infinity;
    const nowMs = this.clock.nowMs();
    this.creditBytes = Math.min(this.creditBytes + (nowMs - this.creditedAtMs) * bytesPerMs, BURST_MS * bytesPerMs);
    this.creditedAtMs = nowMs;
    return this.creditBytes > -1 ? 0 : -this.creditBytes / bytesPerMs;
  }

  spend(bytes: number): void {
    this.creditBytes -= bytes;
    this.backOff.sending(bytes);
  }
}
