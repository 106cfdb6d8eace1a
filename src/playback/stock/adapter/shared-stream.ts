import { browserClock } from '../../../browser/clock.ts';
import type { Engine } from '../../../delivery/engine-api.ts';
import { type LadderPlayer, OverlaySteering } from '../../../delivery/room/overlay-steering.ts';
import type { PieceRequest } from '../../../delivery/piece-request.ts';
import type { Clock } from '../../../ports/ports.ts';
import type { ByteRange } from '../../../protocol/canonical-url.ts';
import { packagedPiecePath, parsePackagedPiecePath } from '../../../protocol/sealed-file.ts';
import type { AdapterHost } from './attachment.ts';
import { overlayPolicy } from './overlay-policy.ts';
import { getThroughPlayer, type LoadedSegment, type PlayerTransfers, rangesThrough } from './player-transfers.ts';
import { type Playhead, Runway } from './runway.ts';

/** A manifest's newest segment may be a segment old, and a cache may have kept the manifest for another. */
const STALE_SEGMENTS = 2;
const STALE_MARGIN_SECONDS = 1;
/** On demand, the pieces that are taken ahead of the player while neighbours are bringing them. That hides the notary's time. */
const AHEAD_ON_DEMAND = 3;

/** What a player is about to load, in terms that hls.js and dash.js have in common. */
export interface Segment extends Pick<
  PieceRequest,
  'track' | 'position' | 'stride' | 'listedBitsPerSecond' | 'expectedBitsPerSecond' | 'asksInTurn'
> {
  /** A player plays one track of each kind at a time. */
  readonly kind: string;
  /** Its name in the player's ladder. Absent for audio that has a track of its own. */
  readonly rendition: string | undefined;
  /** As the manifest gives it, before any hook. */
  readonly listedUrl: string;
  readonly range: ByteRange | undefined;
  /** On the media element's timeline. */
  readonly startSeconds: number;
  readonly durationSeconds: number;
  /** Live streams only: from the segment's end to the live edge, and the longest that any segment lasts. */
  readonly live: { readonly behindSeconds: number; readonly longestSeconds: number } | undefined;
}

export interface SegmentLoad extends Pick<PieceRequest, 'signal' | 'onProgress'> {
  /** Where the player's request really goes, once its hooks have had their say. */
  readonly url: string;
  readonly transfers: PlayerTransfers;
}

export type Reader = (url: string, sample: PlayerTransfers['sample']) => void;

type Place = Pick<PieceRequest, 'track' | 'position' | 'stride'>;

/** Of one kind of media. */
interface Run {
  track: string;
  readonly runway: Runway;
  /** Segments that the player is waiting for. */
  loads: number;
}

/** One source of a stock player, as the engine sees it. */
export class SharedStream {
  private readonly steering: OverlaySteering;
  private readonly kinds = new Map<string, Run>();
  private isFedByPeers = false;

  /** `packagedAt` is the manifest's final URL, if the stream brings its own seals. */
  constructor(
    private readonly engine: Engine,
    private readonly packagedAt: string | undefined,
    private readonly playhead: () => Playhead | undefined,
    private readonly ladder: LadderPlayer,
    private readonly host: Pick<AdapterHost, 'adaptation' | 'notify'>,
    clock: Clock = browserClock,
  ) {
    this.steering = new OverlaySteering(engine, clock, ladder, () => overlayPolicy(host.adaptation()));
  }

  /** Gives nothing for a segment that cannot be shared. */
  loaderFor(segment: Segment): ((load: SegmentLoad) => Promise<LoadedSegment>) | undefined {
    const place = this.placeOf(segment);
    if (!place) return undefined;
    const { rendition, startSeconds, durationSeconds, live } = segment;
    const run = this.follow(segment.kind, place.track);
    const { runway } = run;
    const follows = runway.extend(startSeconds, durationSeconds);
    const request = this.requestFor(segment, place, runway);
    return async ({ transfers, ...load }) => {
      const { durationMs, timeLeftMs } = request;
      const behindLiveMs = live ? 1000 * Math.max(0, live.behindSeconds) : Infinity;
      if (rendition) this.steering.asked({ rendition, durationMs, timeLeftMs: timeLeftMs(), behindLiveMs });
      const keptMs = request.yieldsToCrowd ? 0 : runway.keptMs(timeLeftMs(), durationMs, live !== undefined);
      run.loads++;
      const loaded = await getThroughPlayer(this.engine, { ...request, ...load, keptMs }, transfers).finally(
        () => run.loads--,
      );
      const { peerShare = 0 } = loaded;
      this.isFedByPeers = peerShare > 0;
      if (rendition) this.steering.arrived({ onTime: follows ? timeLeftMs() > 0 : undefined, peerShare });
      return loaded;
    };
  }

  /**
   * Takes in the newest segment of a live playlist. Gives nothing unless the player is held up on an earlier one, since it
   * will otherwise ask by itself.
   */
  readerFor(segment: Segment): Reader | undefined {
    const [place, run] = [this.placeOf(segment), this.kinds.get(segment.kind)];
    if (!place || !run?.loads || run.track !== place.track) return undefined;
    const request = this.requestFor(segment, place, run.runway);
    return (url, sample) => this.engine.readAhead({ ...request, url, origin: rangesThrough(sample) });
  }

  /** Takes in media that the player loaded by itself, or gave up loading. */
  countUnshared(bytes: number): void {
    this.engine.countUnshared(bytes || 0);
  }

  /** The player loads less than whole segments. `cure` is its setting that stops that. */
  loadsParts(cure: string): void {
    const message = `Low-latency parts are not shared, so this stream comes over HTTP. To share it, play two segments or more behind live, with ${cure}.`;
    this.host.notify({ code: 'not-shareable', message });
  }

  /** Pieces under way go on through the player's own loader. */
  close(): void {
    this.steering.close();
    this.engine.destroy();
  }

  private requestFor(segment: Segment, place: Place, runway: Runway): Omit<PieceRequest, 'url'> {
    const { rendition, range, startSeconds, durationSeconds, live, listedBitsPerSecond, asksInTurn } = segment;
    return {
      ...place,
      ...{ range, startSeconds, listedBitsPerSecond, asksInTurn },
      durationMs: durationSeconds * 1000,
      accompanies: !rendition && this.ladder.renditions().length > 0,
      expectedBitsPerSecond: segment.expectedBitsPerSecond ?? listedBitsPerSecond,
      ahead: live ? undefined : this.isFedByPeers ? AHEAD_ON_DEMAND : 0,
      yieldsToCrowd: this.host.adaptation().goal === 'savings',
      timeLeftMs: () => runway.timeLeftMs(this.playhead(), startSeconds),
      maxAgeMs:
        live && 1000 * (Math.max(0, live.behindSeconds) + STALE_SEGMENTS * live.longestSeconds + STALE_MARGIN_SECONDS),
    };
  }

  private placeOf(segment: Segment): Place | undefined {
    const { listedUrl, track, position, stride, durationSeconds } = segment;
    if (!/^https?:/i.test(listedUrl) || !(durationSeconds > 0 && durationSeconds < Infinity)) return undefined;
    if (!this.packagedAt)
      return Number.isSafeInteger(position) && position >= 0 ? { track, position, stride } : undefined;
    const place = parsePackagedPiecePath(listedUrl);
    // An advert spliced into the manifest may have a path that ends like one of the stream's own.
    const ownPath = place && new URL(packagedPiecePath(place.track, place.position), this.packagedAt).pathname;
    return ownPath === new URL(listedUrl).pathname && !segment.range ? place : undefined;
  }

  private follow(kind: string, track: string): Run {
    const run = this.kinds.get(kind) ?? { track, runway: new Runway(), loads: 0 };
    if (run.track !== track) this.engine.unfollow(run.track);
    this.kinds.set(kind, Object.assign(run, { track }));
    return run;
  }
}
