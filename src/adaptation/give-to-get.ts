/** How many neighbours Give-to-Get unchokes for their forwarding. */
const FAVOURED = 3;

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
