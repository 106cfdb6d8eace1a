/** Totals since the start. */
export interface Traffic {
  readonly atMs: number;
  readonly originBytes: number;
  readonly peerBytes: number;
  /** Time in which a transfer from the origin was under way. */
  readonly originBusyMs: number;
}

interface Sample {
  readonly atMs: number;
  readonly bits: number;
  readonly busyMs: number;
}

const RECENT_MS = 1400;
/** With the origin busy for this much of the recent time, the link is what holds transfers back. */
const STRAINED_MS = 1000;
const HALF_LIFE_MS = 6000;
/** A recent rate that differs from the average by this factor is a new link, and the past is forgotten. */
const CHANGE_FACTOR = 1.35;
/** Fewer bits may have come in one burst. */
const EVIDENCE_BITS = 100_000;
/** Neighbours' word is not taken for this long after a fall, and for twice as long each time that it proves wrong. */
const FIRST_DOUBT_MS = 8000;
const MAX_DOUBT_MS = 240_000;

/**
 * What the viewer's link carries. A short transfer spends much of its time on round trips, and shows only what the
 * link can do at least. So the estimate may rise at any time, and falls only while the link is strained.
 */
export class LinkEstimate {
  /** Undefined until something has arrived. */
  bitsPerSecond: number | undefined;
  isStrained = false;
  private last: Traffic | undefined;
  private recent: Sample[] = [];
  private average = { bits: 0, busyMs: 0 };
  private doubt = { untilMs: 0, nextMs: FIRST_DOUBT_MS };
  private isOnTrust = false;

  measure(now: Traffic): void {
    const before = this.last ?? now;
    this.last = now;
    const [elapsedMs, busyMs] = [now.atMs - before.atMs, now.originBusyMs - before.originBusyMs];
    // What neighbours sent meanwhile took its share of the same link.
    const peerBytes = (now.peerBytes - before.peerBytes) * (elapsedMs ? busyMs / elapsedMs : 0);
    const bits = 8 * (now.originBytes - before.originBytes + peerBytes);
    this.recent = this.recent.filter(({ atMs }) => atMs > now.atMs - RECENT_MS);
    if (bits || busyMs) this.recent.push({ atMs: now.atMs, bits, busyMs });
    const recent = this.recent.reduce(
      (sum, each) => ({ bits: sum.bits + each.bits, busyMs: sum.busyMs + each.busyMs }),
      { bits: 0, busyMs: 0 },
    );
    const kept = 0.5 ** (elapsedMs / HALF_LIFE_MS);
    this.average = { bits: this.average.bits * kept + bits, busyMs: this.average.busyMs * kept + busyMs };
    this.isStrained = recent.busyMs >= STRAINED_MS;
    if (!bits && !busyMs) return;

    const change = rateOf(recent) / rateOf(this.average);
    const hasRisen = change > CHANGE_FACTOR && recent.bits >= EVIDENCE_BITS;
    if (hasRisen || (this.isStrained && change < 1 / CHANGE_FACTOR)) this.average = recent;
    if (this.isStrained) this.correct(rateOf(this.average), now.atMs);
    else if (bits && this.average.bits >= (this.bitsPerSecond === undefined ? 0 : EVIDENCE_BITS)) {
      this.bitsPerSecond = Math.max(this.bitsPerSecond ?? 0, rateOf(this.average));
    }
  }

  /** Neighbours have delivered at this rate. */
  vouch(bitsPerSecond: number, atMs: number): void {
    if (this.isStrained || atMs < this.doubt.untilMs || bitsPerSecond <= (this.bitsPerSecond ?? 0)) return;
    this.bitsPerSecond = bitsPerSecond;
    this.isOnTrust = true;
  }

  private correct(bitsPerSecond: number, atMs: number): void {
    if (this.isOnTrust && bitsPerSecond < this.bitsPerSecond!) {
      const { nextMs } = this.doubt;
      this.doubt = { untilMs: atMs + nextMs, nextMs: Math.min(2 * nextMs, MAX_DOUBT_MS) };
    }
    this.isOnTrust = false;
    this.bitsPerSecond = bitsPerSecond;
  }
}

function rateOf({ bits, busyMs }: Omit<Sample, 'atMs'>): number {
  return (bits * 1000) / Math.max(busyMs, 1);
}
