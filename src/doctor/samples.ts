import { Obstacle } from './finding.ts';
import type { ListedSegment } from './listing.ts';
import type { Answer } from './viewer.ts';
import { spread, type Visit } from './visit.ts';

const MAX_SAMPLES = 6;

export interface Copy extends ListedSegment {
  readonly answer: Answer;
}

/** One place in the stream, as each of the two viewers got it. */
export interface Sample {
  readonly copies: readonly [Copy, Copy];
  readonly isAlike: boolean;
}

type Pair = readonly [ListedSegment, ListedSegment];

/** Loads a few places of the first track, and one from each further host. */
export function takeSamples(first: Visit, second: Visit): Promise<Sample[]> {
  const { tracks, isLive } = first.listing;
  const paired = tracks.map((track, index) => pairUp(track, second.listing.tracks[index] ?? []));
  if (paired[0]!.length === 0) {
    const mark = first.listing.format === 'HLS' ? 'media sequence numbers' : 'period ids, representation ids and times';
    const advice = `Segments are matched by their ${mark}, so the origin must give all viewers the same.`;
    throw new Obstacle('content', `The two viewers' manifests have no segment in common. ${advice}`);
  }
  const chosen = spread(paired[0]!, isLive);
  for (const pair of paired.flatMap((pairs) => [...spread(pairs, isLive), ...(isLive ? [] : pairs)])) {
    const isNewHost = chosen.every(([{ url }]) => url.origin !== pair[0].url.origin);
    if (isNewHost && chosen.length < MAX_SAMPLES) chosen.push(pair);
  }
  return Promise.all(
    chosen.map(async ([a, b]) => {
      const [ofFirst, ofSecond] = await Promise.all([first.load(a), second.load(b)]);
      const copies = [
        { ...a, answer: ofFirst },
        { ...b, answer: ofSecond },
      ] as const;
      return { copies, isAlike: ofFirst.body.equals(ofSecond.body) };
    }),
  );
}

function pairUp(first: readonly ListedSegment[], second: readonly ListedSegment[]): Pair[] {
  const byPlace = new Map(second.map((segment) => [segment.place, segment]));
  return first.flatMap((segment) =>
    byPlace.has(segment.place) ? [[segment, byPlace.get(segment.place)!] as const] : [],
  );
}
