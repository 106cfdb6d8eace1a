import { SETTLED_MS } from '../../adaptation/newcomer-priority.ts';
import type { Layer, LayeredManifest, Track } from '../../format/layered-manifest.ts';
import { durationOf, type Segment } from '../../format/segments.ts';
import type { Playhead } from '../../playback/stock/adapter/runway.ts';
import { type Segment as SharedSegment, SharedStream } from '../../playback/stock/adapter/shared-stream.ts';
import type { PlayerContext } from './player.ts';
import { StockLadder } from './stock-ladder.ts';
import { StockLoader } from './stock-loader.ts';
import { type Playlist, StockPlaylists } from './stock-playlists.ts';
import type { VirtualSink } from './virtual-sink.ts';
import { WholeBodies } from './whole-bodies.ts';

/** hls.js's defaults: it buffers this many bytes, within these bounds. */
const AHEAD = { bytes: 60e6, leastSeconds: 30, mostSeconds: 600 };
const ABANDON_CHECK_MS = 100;
/** From a segment's last byte until it is parsed, which hls.js counts as transfer, and until it can be played. */
const [PARSE_MS, APPEND_MS] = [10, 50];

/**
 * Loads one segment after another through the adapter that hls.js and dash.js use. Live, it starts the delay behind the
 * newest segment's end, as hls.js does.
 */
export class RenditionPlayer {
  private readonly ladder: StockLadder;
  private readonly playlists: StockPlaylists;
  private readonly bodies: WholeBodies;
  private readonly shared: SharedStream;
  /** The master playlist. Its segments do not count. */
  private readonly master: LayeredManifest;
  private rendition: Layer | undefined;
  /** Switches that are complete once enough is buffered from this moment of the stream on. */
  private switches: { readonly fromSeconds: number; readonly complete: () => void }[] = [];
  private idlers: (() => void)[] = [];

  constructor(private readonly context: PlayerContext) {
    const { clock, stream, engine, video, options, best, signal } = context;
    const { layers, segmentSeconds } = (this.master = stream.manifest());
    const manual = layers.findIndex(({ name }) => name === options.quality);
    this.ladder = new StockLadder(layers, { highest: best.spatial, manual, segmentSeconds, isLive: stream.isLive });
    this.playlists = new StockPlaylists(context, () => this.listed());
    this.bodies = new WholeBodies(engine, context.origin);
    this.shared = new SharedStream(
      engine,
      undefined,
      () => this.element(),
      this.ladder,
      { adaptation: () => options, notify() {} },
      clock,
    );
    video.onChange = () => (video.state === 'ended' ? context.onEnded() : this.wake());
    signal.addEventListener('abort', () => this.wake());
  }

  async play(): Promise<void> {
    const { clock, origin } = this.context;
    const { audio } = this.master;
    await clock.sleep(origin.roundTripMs());
    await Promise.all([this.keep(() => this.nextVideo()), audio && this.keep(() => this.nextAudio(audio))]);
  }

  /** `next` gives nothing if there is nothing to do until the playhead or a playlist moves on. */
  private async keep(next: () => Promise<void> | undefined): Promise<void> {
    while (!this.context.signal.aborted) await (next() ?? new Promise<void>((resume) => this.idlers.push(resume)));
  }

  private listed(): void {
    const { video, stream } = this.context;
    const { segments, segmentSeconds, live } = this.playlists.newest!.manifest;
    if (live && video.seconds() < segments[0]!.startSeconds && video.state !== 'playing') {
      video.seek(segments.at(-1)!.endSeconds - Math.max(stream.setup.delaySeconds, segmentSeconds));
    }
    if (live && this.rendition) {
      const url = this.rendition.pieceUrl(segments.at(-1)!.position);
      const read = this.shared.readerFor(this.describe(this.rendition, segments.at(-1)!, this.playlists.newest!));
      read?.(url, async (range, signal) => ({
        body: await this.bodies.fetch({ url, range, signal }),
        contentRange: undefined,
      }));
    }
    this.wake();
  }

  private nextVideo(): Promise<void> | undefined {
    const { videoSink } = this.context.video;
    const rank = this.ladder.choose(this.bufferedSeconds(videoSink));
    const rendition = this.master.layers[rank]!;
    const playlist = this.playlists.of(rank);
    if (!playlist || !this.nextFor(videoSink, rendition, playlist)) return undefined;
    this.switchTo(rendition);
    const segment = this.nextFor(videoSink, rendition, playlist);
    return segment && this.load(videoSink, rendition, segment, playlist, rank);
  }

  private nextAudio(audio: Track): Promise<void> | undefined {
    const { newest } = this.playlists;
    const sink = this.context.video.audioSink!;
    const segment = newest && this.nextFor(sink, this.rendition ?? audio, newest);
    return segment && this.load(sink, audio, segment, newest);
  }

  /** Audio has no rank. */
  private async load<T extends Track>(
    sink: VirtualSink<T>,
    track: T,
    segment: Segment,
    playlist: Playlist,
    rank?: number,
  ): Promise<void> {
    const { ladder, context } = this;
    const { clock, video, signal } = context;
    const loader = new StockLoader(context, this.bodies, track.pieceUrl(segment.position));
    let cancelCheck: (() => void) | undefined;
    const check = (): void => {
      const gaveUp = video.state !== 'waiting' && ladder.abandons(rank!, loader.progress, this.bufferedSeconds(sink));
      if (gaveUp) loader.abort();
      else cancelCheck = clock.after(ABANDON_CHECK_MS, check);
    };
    if (rank !== undefined && ladder.mayAbandon(rank)) cancelCheck = clock.after(500 * durationOf(segment), check);
    signal.addEventListener('abort', loader.abort);
    const get = this.shared.loaderFor(this.describe(track, segment, playlist))!;
    const transfer = await loader.load(get, () => ladder.estimate).finally(() => cancelCheck?.());
    signal.removeEventListener('abort', loader.abort);
    if (!transfer) return;
    await clock.sleep(APPEND_MS);
    if (signal.aborted) return;
    if (rank !== undefined) ladder.loaded(rank, { ...transfer, ms: transfer.ms + PARSE_MS });
    await sink.remove(0, video.seconds() - 2 * durationOf(segment));
    await sink.append(segment, track);
    this.completeSwitches();
  }

  private describe(track: Track, segment: Segment, { manifest, loadedAtMs }: Playlist): SharedSegment {
    const { segments, segmentSeconds, audio, live } = manifest;
    const { position, startSeconds, endSeconds } = segment;
    const behindSeconds = segments.at(-1)!.endSeconds - endSeconds + (this.context.clock.nowMs() - loadedAtMs) / 1000;
    return {
      kind: track === audio ? 'audio' : 'main',
      track: track.name,
      rendition: track === audio ? undefined : track.name,
      listedBitsPerSecond: track === audio ? undefined : track.bitsPerSecond,
      position,
      listedUrl: track.pieceUrl(position),
      range: undefined,
      startSeconds,
      durationSeconds: segmentSeconds,
      live: live && { behindSeconds, longestSeconds: segmentSeconds },
    };
  }

  private switchTo(rendition: Layer): void {
    const { video, options, onSwitch } = this.context;
    const { segmentSeconds } = this.master;
    if (this.rendition && rendition !== this.rendition) {
      const fromSeconds = options.bufferReuse ? 0 : video.positionAt(video.seconds()) * segmentSeconds;
      if (!options.bufferReuse) void video.videoSink.remove(fromSeconds + segmentSeconds / 2, Infinity);
      this.switches.push({ fromSeconds, complete: onSwitch(rendition) });
      this.completeSwitches();
    }
    this.rendition = rendition;
  }

  private completeSwitches(): void {
    const { video } = this.context;
    const untilSeconds = this.bufferedUntil(video.videoSink);
    this.switches = this.switches.filter(({ fromSeconds, complete }) => {
      const isComplete = 1000 * (untilSeconds - Math.max(fromSeconds, video.seconds())) >= SETTLED_MS;
      if (isComplete) complete();
      return !isComplete;
    });
  }

  /** The first that the sink lacks, if it is listed and there is room for it at this track's rate. */
  private nextFor(sink: VirtualSink<Track>, { bitsPerSecond }: Track, { manifest }: Playlist): Segment | undefined {
    const { segments } = manifest;
    const aheadSeconds = Math.min(Math.max((8 * AHEAD.bytes) / bitsPerSecond, AHEAD.leastSeconds), AHEAD.mostSeconds);
    if (this.bufferedSeconds(sink) >= aheadSeconds) return undefined;
    return segments[this.context.video.positionAt(this.bufferedUntil(sink)) - segments[0]!.position];
  }

  private bufferedSeconds(sink: VirtualSink<Track>): number {
    return this.bufferedUntil(sink) - this.context.video.seconds();
  }

  private bufferedUntil(sink: VirtualSink<Track>): number {
    const { video } = this.context;
    let position = video.positionAt(video.seconds());
    while (sink.held.has(position)) position++;
    return Math.max(video.seconds(), (position - 1) * this.master.segmentSeconds);
  }

  private wake(): void {
    for (const resume of this.idlers.splice(0)) resume();
  }

  /** The adapter asks only whether the playhead's own moment is buffered. */
  private element(): Playhead {
    const { video } = this.context;
    const currentTime = video.seconds();
    const buffered = { length: Number(video.state === 'playing'), start: () => currentTime, end: () => Infinity };
    return { currentTime, playbackRate: 1, buffered };
  }
}
