export interface Rate {
  readonly burst: number;
  readonly perSecond: number;
}

export function processNowMs(): number {
  return performance.now();
}

/** Allows a burst, then a steady rate. */
export class TokenBucket {
  private tokens: number;
  private filledAtMs: number;

  constructor(
    private readonly rate: Rate,
    private readonly nowMs: () => number = processNowMs,
  ) {
    this.filledAtMs = nowMs();
    this.tokens = rate.burst;
  }

  /** Only if `reserve` tokens would be left. */
  take(reserve: number = 0): boolean {
    const nowMs = this.nowMs();
    this.tokens = Math.min(this.rate.burst, this.tokens + ((nowMs - this.filledAtMs) / 1000) * this.rate.perSecond);
    this.filledAtMs = nowMs;
    if (this.tokens < 1 + reserve) return false;
    this.tokens -= 1;
    return true;
  }

  /** For a cost that shows only afterwards. It may leave a debt. */
  charge(tokens: number): void {
    this.tokens -= tokens;
  }
}
