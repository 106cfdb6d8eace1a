import { PeakRate } from '../../mesh/peak-rate.ts';
import type { Clock } from '../../ports/ports.ts';
import { ThroughputMeter } from './throughput-meter.ts';

/** A spell at the origin that is shorter, or smaller unless it is very long, is mostly round trips and lost packets. */
const TELLING = { ms: 400, bytes: 128 * 1024, longMs: 1500 };
/** A spell of this length counts as much as all before it. */
const HALF_WEIGHT_MS = 500;
/** Neighbours' bytes beyond this many for each of the origin's say nothing of what the origin could do. */
const MAX_CROWDING = 3;
/** What was measured longer ago may no longer hold. */
const FRESH_MS = 30_000;
/** A transfer that shows nothing for this many pieces' time has met a crowded origin, or a link as slow. */
const STUCK_PIECES = 1.5;

const FIRST_RANGE_MS = 100;

interface Spell {
  readonly startMs: number;
  heardAtMs: number;
  ranges: number;
  originBytes: number;
  peerBytes: number;
}

/** What this viewer's link and the origin carry. A short transfer shows only what they can do at least. */
export class Rates {
  /** What the origin would bring with the link to itself. Unknown until it has brought something. */
  originBitsPerSecond: number | undefined;
  /** What each range costs besides its bytes. A browser asks for a file's ranges one after another, through a busy uplink. */
  rangeMs = FIRST_RANGE_MS;
  /** When the origin last had enough to do to show its limit. */
  measuredAtMs = -Infinity;
  /** Over the time in which pieces were under way from neighbours. */
  readonly neighbours: ThroughputMeter;
  private readonly peak = new PeakRate();
  private transfers = 0;
  private spell: Spell | undefined;
  private endedBusyMs = 0;

  constructor(
    private readonly clock: Clock,
    private readonly played: { readonly bitsPerSecond: number; readonly pieceMs: number },
  ) {
    this.neighbours = new ThroughputMeter(clock);
  }

  get downlinkBitsPerSecond(): number | undefined {
    return Math.max(this.originBitsPerSecond ?? 0, this.peak.bitsPerSecond) || undefined;
  }

  get isOriginBusy(): boolean {
    return this.transfers > 0;
  }

  /** All the time so far in which a transfer from the origin was under way. */
  get originBusyMs(): number {
    return this.endedBusyMs + this.spellMs;
  }

  get isFresh(): boolean {
    return this.clock.nowMs() - this.measuredAtMs < FRESH_MS;
  }

  /** Whether the origin has lately been slower than playback. Turning to it then makes a late piece later, for everyone. */
  get isOriginScarce(): boolean {
    if (this.spell && this.clock.nowMs() - this.spell.heardAtMs > STUCK_PIECES * this.played.pieceMs) return true;
    return this.isFresh && this.originBitsPerSecond! < (this.played.bitsPerSecond || Infinity);
  }

  beginTransfer(isRange: boolean): void {
    if (!this.transfers++) this.beginSpell(this.clock.nowMs());
    this.spell!.ranges += Number(isRange);
  }

  endTransfer(): void {
    const nowMs = this.clock.nowMs();
    // Tracks' transfers can overlap for long, and the first figure must not wait for a pause.
    if (--this.transfers && this.originBitsPerSecond) return;
    this.endSpell(nowMs);
    if (this.transfers) this.beginSpell(nowMs);
  }

  fromOrigin(bytes: number): void {
    const nowMs = this.clock.nowMs();
    const { startMs = 0, heardAtMs = 0, ranges = 0 } = this.spell ?? {};
    // A long spell is measured in parts. Bytes that are handed over together belong to the same one.
    if (heardAtMs < nowMs && heardAtMs - startMs >= Math.max(1, ranges) * TELLING.longMs) {
      this.endSpell(heardAtMs);
      this.beginSpell(heardAtMs);
    }
    if (!this.spell) return;
    if (!this.spell.originBytes && this.spell.startMs === startMs)
      this.rangeMs = Math.min(this.rangeMs, 2 * (nowMs - startMs));
    this.spell.originBytes += bytes;
    this.spell.heardAtMs = nowMs;
  }

  fromNeighbour(bytes: number): void {
    if (this.spell) this.spell.peerBytes += bytes;
    this.neighbours.count(bytes);
    this.peak.count(bytes, this.clock.nowMs());
  }

  private get spellMs(): number {
    return this.spell ? this.clock.nowMs() - this.spell.startMs : 0;
  }

  private beginSpell(startMs: number): void {
    this.spell = { startMs, heardAtMs: startMs, ranges: 0, originBytes: 0, peerBytes: 0 };
  }

  private endSpell(endMs: number): void {
    const { startMs, ranges, originBytes, peerBytes } = this.spell!;
    const ms = Math.max(endMs - startMs, 1);
    this.endedBusyMs += endMs - startMs;
    this.spell = undefined;
    if (!originBytes) return;
    const each = Math.max(1, ranges);
    const isTelling = ms >= each * TELLING.longMs || (ms >= TELLING.ms && originBytes >= each * TELLING.bytes);
    const sample = (8000 * (originBytes + (isTelling ? Math.min(peerBytes, MAX_CROWDING * originBytes) : 0))) / ms;
    const before = this.originBitsPerSecond ?? sample;
    if (isTelling) {
      this.measuredAtMs = this.clock.nowMs();
      this.originBitsPerSecond = before + ((sample - before) * ms) / (ms + HALF_WEIGHT_MS);
    } else {
      // Half of the time that the rate allows for is taken to be round trips, which it includes.
      if (ranges) this.rangeMs += (Math.max(0, ms - (4000 * originBytes) / before) / ranges - this.rangeMs) / 3;
      // By half in time, so that one answer from a cache cannot more than double it.
      this.originBitsPerSecond = Math.max(before, 2 / (1 / before + 1 / sample));
    }
  }
}
