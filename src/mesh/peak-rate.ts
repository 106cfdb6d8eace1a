/** Shorter bursts may be bytes that were held up together. */
const BURST_MS = 400;
/** Bytes come piece by piece, so each period must span at least one. */
const PERIOD_MS = 3000;

/** What a link has shown that it can carry: its fastest bursts, but for the very best, which may be a busy tab's. */
export class PeakRate {
  /** Of this period and the last three that had traffic, in bits a second. */
  private peaks = [0];
  private periodEndMs = -Infinity;
  private burst = { startMs: -Infinity, bytes: 0 };

  get bitsPerSecond(): number {
    const [best = 0, second] = this.peaks.toSorted((a, b) => b - a);
    return second || best;
  }

  count(bytes: number, nowMs: number): void {
    if (nowMs >= this.periodEndMs) {
      this.peaks = [0, ...this.peaks.slice(0, 3)];
      this.periodEndMs = nowMs + PERIOD_MS;
    }
    // The bytes that begin a burst came before it.
    if (nowMs - this.burst.startMs > BURST_MS) return void (this.burst = { startMs: nowMs, bytes: 0 });
    this.burst.bytes += bytes;
    this.peaks[0] = Math.max(this.peaks[0]!, (8000 * this.burst.bytes) / BURST_MS);
  }
}
