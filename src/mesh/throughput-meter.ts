import type { Clock } from './ports.ts';

const HALF_LIFE_BUSY_MS = 2000;
const HALF_LIFE_BYTES = 1_000_000;

/** The rate of overlapping transfers taken together, over the time in which any was under way. */
export class ThroughputMeter {
  /** Since the start, as of the last reading or count. */
  totalBusyMs = 0;
  private transfers = 0;
  private countedUntilMs = 0;
  private bytes = 0;
  private busyMs = 0;

  constructor(private readonly clock: Clock) {}

  /** Unknown until something has been transferred. */
  get bitsPerSecond(): number | undefined {
    this.count(0);
    return this.bytes ? (this.bytes * 8000) / Math.max(this.busyMs, 1) : undefined;
  }

  begin(): void {
    this.count(0);
    this.transfers++;
  }

  end(): void {
    this.count(0);
    this.transfers--;
  }

  count(bytes: number): void {
    const nowMs = this.clock.nowMs();
    const busyMs = this.transfers ? nowMs - this.countedUntilMs : 0;
    // Fading by bytes as well as by time lets a link that became fast be believed as soon as one that became slow.
    const kept = 0.5 ** (busyMs / HALF_LIFE_BUSY_MS + bytes / HALF_LIFE_BYTES);
    this.bytes = this.bytes * kept + bytes;
    this.busyMs = this.busyMs * kept + busyMs;
    this.totalBusyMs += busyMs;
    this.countedUntilMs = nowMs;
  }
}
