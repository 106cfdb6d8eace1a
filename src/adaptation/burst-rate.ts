/** Shorter or smaller bursts may be blocks that were checked together. */
const LEAST_MS = 400;
const LEAST_BYTES = 128 * 1024;
const HALF_LIFE_MS = 120_000;

/** The fastest that bytes have lately arrived, from anywhere. The link carries at least that, whoever is sending now. */
export class BurstRate {
  bitsPerSecond = 0;
  private from: { readonly atMs: number; readonly bytes: number } | undefined;

  /** `bytes` is the total so far. */
  measure(atMs: number, bytes: number): void {
    const from = (this.from ??= { atMs, bytes });
    const [elapsedMs, grownBytes] = [atMs - from.atMs, bytes - from.bytes];
    if (grownBytes > 0 && (elapsedMs < LEAST_MS || grownBytes < LEAST_BYTES)) return;
    const kept = this.bitsPerSecond * 0.5 ** (elapsedMs / HALF_LIFE_MS);
    this.bitsPerSecond = Math.max(kept, grownBytes && (8000 * grownBytes) / elapsedMs);
    this.from = { atMs, bytes };
  }
}
