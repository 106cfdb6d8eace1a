/** Assumed of a new link, and so what it is first asked for: a few blocks. */
const FIRST_BLOCK_MS = 150;
/** The weight of one block in the pace. A lost packet holds up several, and should not close the link's window. */
const BLOCK_WEIGHT = 0.2;
/** After `busy`, about half of the sender's queue should drain. */
const BUSY_MS = 250;
/** A neighbour that has been waited for this long in vain is no longer relied on. It outlasts two lost packets in a row. */
const LEASE_MS = 1600;
const FIRST_SHUN_MS = 2000;
const MAX_SHUN_MS = 60_000;

/** How promptly a neighbour answers this viewer's requests. */
export class Pace {
  /** Asked of it and not yet here. */
  owedBlocks = 0;
  /** Its recent time for each block that it owed. */
  blockMs = FIRST_BLOCK_MS;
  /** When it last sent a block, asked for or not. */
  heardAtMs = -Infinity;
  private waitingSinceMs = 0;
  /** Waited for in vain since it last answered, before what it owes now. */
  private wastedMs = 0;
  private busyUntilMs = 0;
  private failures = 0;
  private shunnedUntilMs = -Infinity;

  silenceMs(nowMs: number): number {
    return this.wastedMs + (this.owedBlocks ? nowMs - this.waitingSinceMs : 0);
  }

  /** One that has failed before gets less time. `lagMs` is how late this viewer's own tab may be in hearing it. */
  isOverdue(nowMs: number, lagMs: number): boolean {
    return this.silenceMs(nowMs) > lagMs + LEASE_MS / Math.min(1 + this.failures, 3);
  }

  isBusy(nowMs: number): boolean {
    return nowMs < this.busyUntilMs;
  }

  isReliable(nowMs: number): boolean {
    return nowMs >= this.shunnedUntilMs;
  }

  /** A negative count takes requests back. */
  owe(blocks: number, nowMs: number): void {
    this.wastedMs = this.silenceMs(nowMs);
    this.waitingSinceMs = nowMs;
    this.owedBlocks += blocks;
  }

  wasted(ms: number): void {
    this.wastedMs += ms;
  }

  /** Each block wins back a little trust: too little for a trickle to clear its record. */
  sent(wasOwed: boolean, nowMs: number): void {
    if (wasOwed) {
      this.blockMs += BLOCK_WEIGHT * (Math.max(this.silenceMs(nowMs), 1) - this.blockMs);
      this.owedBlocks--;
    }
    this.failures = Math.max(0, this.failures - 0.1);
    this.heardAtMs = nowMs;
    this.answered(nowMs);
  }

  refused(nowMs: number): void {
    this.busyUntilMs = nowMs + BUSY_MS;
    this.answered(nowMs);
  }

  /** Stops relying on it for a while, longer each time that it fails without a success between. Says whether it had failed before. */
  shun(nowMs: number): boolean {
    this.shunnedUntilMs = nowMs + Math.min(FIRST_SHUN_MS * 3 ** this.failures++, MAX_SHUN_MS);
    this.blockMs = Math.max(this.blockMs, FIRST_BLOCK_MS);
    this.answered(nowMs);
    return this.failures >= 2;
  }

  private answered(nowMs: number): void {
    this.waitingSinceMs = nowMs;
    this.wastedMs = 0;
  }
}
