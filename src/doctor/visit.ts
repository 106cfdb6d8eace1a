import { isText } from '../protocol/is-text.ts';
import { MAX_PIECE_BYTES } from '../protocol/seal.ts';
import { Obstacle } from './finding.ts';
import { listDash } from './list-dash.ts';
import { listHls } from './list-hls.ts';
import { type ListedSegment, type Listing, loadManifest } from './listing.ts';
import { type Answer, type Site, Viewer } from './viewer.ts';

/** One viewer's time with the stream. */
export class Visit {
  private readonly loads = new Map<ListedSegment, Promise<Answer>>();

  private constructor(
    readonly viewer: Viewer,
    readonly listing: Listing,
  ) {}

  /** Tries a player's default settings first, and then those that a protected origin may need. Throws `Obstacle`. */
  static async begin(src: URL, site: Site): Promise<Visit> {
    let hasCookies = 'cookie' in site.headers;
    let firstRefusal: Obstacle | undefined;
    for (const passesQuery of src.search ? [false, true] : [false]) {
      for (const sendsCookies of [false, true]) {
        if (sendsCookies && !hasCookies) continue;
        const viewer = new Viewer(src, { sendsCookies, passesQuery }, site);
        try {
          return await Visit.open(viewer);
        } catch (error) {
          if (!(error instanceof Obstacle && error.isRefusal)) throw error;
          firstRefusal ??= error;
          hasCookies ||= viewer.wasOfferedCookies;
        }
      }
    }
    throw firstRefusal;
  }

  private static async open(viewer: Viewer): Promise<Visit> {
    const file = await loadManifest(viewer, viewer.src, 'the manifest');
    const listing = file.kind === 'hls' ? await listHls(viewer, file) : listDash(viewer, file);
    const tracks = listing.tracks.filter((segments) => segments.length > 0);
    if (!tracks[0]) throw new Obstacle('stream', 'The manifest lists no segment. If it is live, try again shortly.');
    const visit = new Visit(viewer, { ...listing, tracks });
    await visit.load(spread(tracks[0], listing.isLive)[0]!);
    return visit;
  }

  /** Fetches a segment once, however often it is asked for. Throws `Obstacle` unless it is media. */
  load(segment: ListedSegment): Promise<Answer> {
    if (!this.loads.has(segment)) this.loads.set(segment, this.fetch(segment));
    return this.loads.get(segment)!;
  }

  private async fetch({ url, range }: ListedSegment): Promise<Answer> {
    const maxBytes = Math.min(MAX_PIECE_BYTES, range ? range.end - range.start : Infinity);
    const answer = await this.viewer.get(url, { what: 'a segment', range, maxBytes });
    if (range && answer.status !== 206) {
      throw new Obstacle(
        'range',
        `The stream's segments are byte ranges, but ${url.origin} ignores Range. Turn it on.`,
      );
    }
    if (answer.isCut) {
      throw new Obstacle('stream', `Segments over ${MAX_PIECE_BYTES / 2 ** 20} MiB are not shared. Make them shorter.`);
    }
    if (answer.body.length === 0 || isText(answer.body)) {
      const sent = answer.body.length > 0 ? 'text, not media,' : 'nothing';
      const advice = 'That is how some origins report an error: check any token in the URL.';
      throw new Obstacle(
        'content',
        `${url.origin} answers ${answer.status} with ${sent} for a segment. ${advice}`,
        true,
      );
    }
    return answer;
  }
}

/** Up to three to look at, the most telling first. Live, the oldest may be gone and the newest not yet everywhere. */
export function spread<Item>(items: readonly Item[], isLive: boolean): Item[] {
  const last = items.length - 1;
  const indices = isLive ? [last - 1, last] : [Math.floor(items.length / 2), 0, last];
  return [...new Set(indices)].filter((index) => index in items).map((index) => items[index]!);
}
