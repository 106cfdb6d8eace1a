import type { Clock } from '../../ports/ports.ts';

const HALF_LIFE_BUSY_MS = 2000;
const HALF_LIFE_BYTES = 1_000_000;

/** Fading by bytes as well as by time lets a link that became fast be believed as soon as one that became slow. */
function keptAfter(busyMs: number, bytes: number): number {
  return 0.5 ** (busyMs / HALF_LIFE_BUSY_MS + bytes / HALF_LIFE_BYTES);
}

/**
 * The rate of overlapping transfers taken together, over the time in which any was under way. Bytes fade together with
 * the time that they took, or a body that is handed over whole would seem to have come faster than it did.
 */
export class ThroughputMeter {
  /** Since the start, as of the last reading or count. */
  totalBusyMs = 0;
  private transfers = 0;
  private timedUntilMs = 0;
  private bytes = 0;
  private busyMs = 0;
  /** The newest sample, to which more bytes may be added at the same moment. */
  private lastBytes = 0;
  private lastMs = 0;
  /** Busy time since then. */
  private openMs = 0;

  constructor(private readonly clock: Clock) {}

  /** Unknown until something has been transferred. */
  get bitsPerSecond(): number | undefined {
    this.time();
    const [kept, keptSince] = [keptAfter(this.lastMs, this.lastBytes), keptAfter(this.openMs, 0)];
    const bytes = (this.bytes * kept + this.lastBytes) * keptSince;
    const busyMs = (this.busyMs * kept + this.lastMs) * keptSince + this.openMs;
    return this.bytes || this.lastBytes ? (bytes * 8000) / Math.max(busyMs, 1) : undefined;
  }

  begin(): void {
    this.time();
    this.transfers++;
  }

  end(): void {
    this.time();
    this.transfers--;
  }

  count(bytes: number): void {
    this.time();
    if (this.openMs) {
      const kept = keptAfter(this.lastMs, this.lastBytes);
      this.bytes = this.bytes * kept + this.lastBytes;
      this.busyMs = this.busyMs * kept + this.lastMs;
      this.lastMs = this.openMs;
      this.lastBytes = this.openMs = 0;
    }
    this.lastBytes += bytes;
  }

  private time(): void {
    const nowMs = this.clock.nowMs();
    const busyMs = this.transfers ? nowMs - this.timedUntilMs : 0;
    this.openMs += busyMs;
    this.totalBusyMs += busyMs;
    this.timedUntilMs = nowMs;
  }
}
