import { STRIPES, type StripeSet } from '../protocol/peer-messages.ts';

/** Flows may fill this share of the uplink. The rest is for requests, and lets a piece pass in less than its duration. */
const UPLOAD_SHARE = 0.65;
/** A thin uplink may fill this share for its first copy, without which it would help nobody on time. */
const FIRST_COPY_SHARE = 0.85;

/** What this viewer pushes of one track. */
export interface TrackLoad {
  readonly bitsPerSecond: number;
  readonly priority: number;
  /** Whether the viewer takes the track from the origin, so that nobody gets it unless it is pushed from here. */
  readonly fetcher: boolean;
  /** One for each receiver. */
  readonly outflows: readonly StripeSet[];
}

function copiesOf({ outflows }: TrackLoad, stripe: number): number {
  return outflows.filter((stripes) => stripes & (1 << stripe)).length;
}

const EACH_STRIPE = Array.from({ length: STRIPES }, (_, stripe) => stripe);

function rateOf(track: TrackLoad, weigh: (copies: number) => number): number {
  return EACH_STRIPE.reduce((sum, stripe) => sum + (weigh(copiesOf(track, stripe)) * track.bitsPerSecond) / STRIPES, 0);
}

function pushedBitsPerSecond(tracks: readonly TrackLoad[]): number {
  return tracks.reduce((sum, track) => sum + rateOf(track, (copies) => copies), 0);
}

/**
 * Which of the asked stripes of `track` there is upload for, least pushed first. Room is kept for one copy of each more
 * needed track, so that the base layer and audio come first, and a fetcher pushes everything once before anything twice.
 */
export function affordableStripes(
  asked: StripeSet,
  track: TrackLoad,
  others: readonly TrackLoad[],
  uploadBitsPerSecond: number,
): StripeSet {
  const tracks = [track, ...others];
  const oneCopy = tracks.reduce((sum, { bitsPerSecond }) => sum + bitsPerSecond, 0);
  const budget = Math.max(
    UPLOAD_SHARE * uploadBitsPerSecond,
    Math.min(FIRST_COPY_SHARE * uploadBitsPerSecond, 1.1 * oneCopy),
  );
  let load = pushedBitsPerSecond(tracks);
  let granted = 0;
  for (const stripe of EACH_STRIPE.toSorted((a, b) => copiesOf(track, a) - copiesOf(track, b))) {
    if (!(asked & (1 << stripe))) continue;
    const again = copiesOf(track, stripe) > 0;
    const now = { ...track, outflows: [...track.outflows, granted] };
    const kept = [now, ...others]
      .filter((other) => other.priority < track.priority || (again && other.fetcher))
      .reduce((sum, other) => sum + rateOf(other, (copies) => Number(copies === 0)), 0);
    if (load + kept + track.bitsPerSecond / STRIPES > budget) break;
    load += track.bitsPerSecond / STRIPES;
    granted |= 1 << stripe;
  }
  return granted;
}
