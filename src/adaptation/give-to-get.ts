/** Give-to-Get's sizes: the high-priority set spans 10 s, and the mid-priority set four times that. */
export const HIGH_PRIORITY_MS = 10_000;
const MID_PRIORITY_FACTOR = 4;
/** How many neighbours Give-to-Get unchokes for their forwarding. */
const FAVOURED = 3;

export interface WantedPiece {
  readonly timeLeftMs: number;
  /** 0 for the base layer. A layer's number is above those of all that it needs. */
  readonly priority: number;
  /** Neighbours who have some of it. */
  readonly holders: number;
}

/** By deadline near the playhead and rarest first beyond, with no layer before those that it needs. */
export function orderPieces<P extends WantedPiece>(pieces: readonly P[], highMs: number = HIGH_PRIORITY_MS): P[] {
  const set = ({ timeLeftMs }: P): number =>
    Number(timeLeftMs >= highMs) + Number(timeLeftMs >= (1 + MID_PRIORITY_FACTOR) * highMs);
  return pieces.toSorted((a, b) => {
    if (set(a) !== set(b)) return set(a) - set(b);
    // Layers of one segment may be read a moment apart, which must not reorder them.
    const sooner = Math.abs(a.timeLeftMs - b.timeLeftMs) < 100 ? 0 : a.timeLeftMs - b.timeLeftMs;
    return set(a) === 0
      ? sooner || a.priority - b.priority
      : a.priority - b.priority || a.holders - b.holders || sooner;
  });
}

/** Recent traffic with one neighbour. */
export interface Forwarding {
  readonly receivedBytes: number;
  readonly sentBytes: number;
  /** Its own word on what it has sent to anyone. */
  readonly forwardedBytes: number;
}

/** The neighbours who pass on most. Their word counts only up to what they were given, so a boast gains little. */
export function bestForwarders<N extends Forwarding>(neighbours: readonly N[], count: number = FAVOURED): N[] {
  const score = ({ receivedBytes, sentBytes, forwardedBytes }: N): number =>
    receivedBytes + Math.min(forwardedBytes, sentBytes);
  return neighbours
    .filter((neighbour) => score(neighbour) > 0)
    .toSorted((a, b) => score(b) - score(a))
    .slice(0, count);
}
