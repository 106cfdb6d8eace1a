/** Least delays are kept for one or two of these, since routes change and two clocks drift apart. */
const PERIOD_MS = 120_000;
const MAX_UNANSWERED = 8;
/** Further than this, a viewer behind the same address is not on the same local network. */
const LOCAL_ROUND_TRIP_MS = 15;

interface Least {
  oneWayMs: number;
  roundTripMs: number;
}

/**
 * Times pings on one link. The answer says when the ping arrived by the neighbour's clock. That clock's offset is unknown
 * but steady, so a rise over the least one-way time is queueing on the way out, whatever held up the answer.
 */
export class LinkDelay {
  pingedAtMs = -Infinity;
  private readonly unanswered: number[] = [];
  private current: Least = { oneWayMs: Infinity, roundTripMs: Infinity };
  private previous = this.current;
  private periodEndMs = -Infinity;
  private firstHeardAtMs: number | undefined;

  /** The least of the last minutes. Unknown until a ping has been answered. */
  get roundTripMs(): number | undefined {
    const least = Math.min(this.current.roundTripMs, this.previous.roundTripMs);
    return least === Infinity ? undefined : least;
  }

  get isLocal(): boolean {
    return (this.roundTripMs ?? Infinity) < LOCAL_ROUND_TRIP_MS;
  }

  get mayPing(): boolean {
    return this.unanswered.length < MAX_UNANSWERED;
  }

  pinged(nowMs: number): void {
    this.unanswered.push((this.pingedAtMs = nowMs));
  }

  /** The time to answer a ping with. It counts from the first, so as to say nothing of how long the page has been open. */
  heard(nowMs: number): number {
    return Math.round(nowMs - (this.firstHeardAtMs ??= nowMs));
  }

  /** How long the ping queued. Nothing for the first answer, which has no other to go by, or for one that was not due. */
  answered(heardAtMs: number, nowMs: number): number | undefined {
    const sentAtMs = this.unanswered.shift();
    if (sentAtMs === undefined) return undefined;
    if (nowMs >= this.periodEndMs) {
      this.periodEndMs = nowMs + PERIOD_MS;
      this.previous = this.current;
      this.current = { oneWayMs: Infinity, roundTripMs: Infinity };
    }
    const { current, previous } = this;
    const [oneWayMs, roundTripMs] = [heardAtMs - sentAtMs, nowMs - sentAtMs];
    const leastMs = Math.min(current.oneWayMs, previous.oneWayMs);
    current.oneWayMs = Math.min(current.oneWayMs, oneWayMs);
    current.roundTripMs = Math.min(current.roundTripMs, roundTripMs);
    // No ping queued for longer than its round trip, though a clock that was asleep may say so.
    return leastMs === Infinity ? undefined : Math.min(Math.max(0, oneWayMs - leastMs), roundTripMs);
  }
}
