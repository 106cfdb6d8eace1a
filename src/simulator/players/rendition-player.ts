import { SETTLED_MS } from '../../adaptation/newcomer-priority.ts';
import type { Layer, LayeredManifest, Track } from '../../format/layered-manifest.ts';
import { durationOf, type Segment } from '../../format/segments.ts';
import type { Playhead } from '../../playback/adapter/runway.ts';
import { SharedStream } from '../../playback/adapter/shared-stream.ts';
import type { PlayerContext } from './player.ts';
import { StockLadder } from './stock-ladder.ts';
import { takeWholeBodies, UNUSED_TRANSFERS } from './whole-bodies.ts';
import type { VirtualSink } from './virtual-sink.ts';

/** hls.js's `maxBufferLength`. */
const AHEAD_SECONDS = 30;
/** From a segment's last byte until it can be played. */
const APPEND_MS = 50;

/**
 * Loads one segment after another through the adapter that hls.js and dash.js use. Live, it reloads its playlist once a
 * segment, and starts the delay behind the newest segment's end, as hls.js does.
 */
export class RenditionPlayer {
  private readonly ladder: StockLadder;
  private readonly shared: SharedStream;
  private playlist: LayeredManifest;
  private loadedAtMs = 0;
  private rendition: Layer | undefined;
  /** Switches that are complete once enough is buffered from this moment of the stream on. */
  private switches: { readonly fromSeconds: number; readonly complete: () => void }[] = [];
  private idlers: (() => void)[] = [];

  constructor(private readonly context: PlayerContext) {
    const { clock, stream, engine, video, options, best, signal } = context;
    const { layers } = (this.playlist = stream.manifest());
    const manual = layers.findIndex(({ name }) => name === options.quality);
    this.ladder = new StockLadder(layers, best.spatial, manual);
    takeWholeBodies(engine, context.origin);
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
    const { video, stream, signal } = this.context;
    await this.loadPlaylist();
    if (signal.aborted) return;
    if (stream.isLive) this.seekToLive();
    const { audio } = this.playlist;
    await Promise.all([
      this.fill(video.videoSink, () => this.chooseRendition()),
      audio && this.fill(video.audioSink!, () => audio),
      stream.isLive && this.poll(),
    ]);
  }

  private async loadPlaylist(): Promise<void> {
    const { clock, stream, originLatencyMs } = this.context;
    await clock.sleep(originLatencyMs);
    const playlist = stream.manifest();
    await clock.sleep(originLatencyMs);
    [this.playlist, this.loadedAtMs] = [playlist, clock.nowMs()];
  }

  private async poll(): Promise<void> {
    const { clock, video, signal, originLatencyMs } = this.context;
    while (!signal.aborted) {
      const hasLeftWindow = video.seconds() < this.playlist.segments[0]!.startSeconds && video.state !== 'playing';
      if (hasLeftWindow) this.seekToLive();
      this.wake();
      await clock.sleep(1000 * this.playlist.segmentSeconds - 2 * originLatencyMs);
      await this.loadPlaylist();
    }
  }

  private seekToLive(): void {
    const { video, stream } = this.context;
    const { segments, segmentSeconds } = this.playlist;
    video.seek(segments.at(-1)!.endSeconds - Math.max(stream.setup.delaySeconds, segmentSeconds));
  }

  private async fill<T extends Track>(sink: VirtualSink<T>, choose: () => T): Promise<void> {
    const { clock, video, signal } = this.context;
    while (!signal.aborted) {
      if (!this.nextFor(sink)) {
        await new Promise<void>((resume) => this.idlers.push(resume));
        continue;
      }
      const track = choose();
      const segment = this.nextFor(sink)!;
      await this.load(track, segment);
      await clock.sleep(APPEND_MS);
      if (signal.aborted) return;
      await sink.remove(0, video.seconds() - 2 * durationOf(segment));
      await sink.append(segment, track);
      this.completeSwitches();
    }
  }

  private async load(track: Track, segment: Segment): Promise<void> {
    const { clock, stream, signal } = this.context;
    const { segments, segmentSeconds, audio } = this.playlist;
    const { position, startSeconds, endSeconds } = segment;
    const url = track.pieceUrl(position);
    const behindSeconds = segments.at(-1)!.endSeconds - endSeconds + (clock.nowMs() - this.loadedAtMs) / 1000;
    const load = this.shared.loaderFor({
      kind: track === audio ? 'audio' : 'main',
      track: track.name,
      rendition: track === audio ? undefined : track.name,
      position,
      listedUrl: url,
      range: undefined,
      startSeconds,
      durationSeconds: segmentSeconds,
      live: stream.isLive ? { behindSeconds, longestSeconds: segmentSeconds } : undefined,
    })!;
    const { bitsPerSecond } = await load({ url, signal, transfers: UNUSED_TRANSFERS });
    if (bitsPerSecond && track !== audio) this.ladder.measured(track.bitsPerSecond * segmentSeconds, bitsPerSecond);
  }

  private chooseRendition(): Layer {
    const { video, options, onSwitch } = this.context;
    const { layers, segmentSeconds } = this.playlist;
    const bufferedSeconds = this.bufferedUntil(video.videoSink) - video.seconds();
    const rendition = layers[this.ladder.choose(bufferedSeconds / segmentSeconds)]!;
    if (this.rendition && rendition !== this.rendition) {
      const fromSeconds = options.bufferReuse ? 0 : video.positionAt(video.seconds()) * segmentSeconds;
      if (!options.bufferReuse) void video.videoSink.remove(fromSeconds + segmentSeconds / 2, Infinity);
      this.switches.push({ fromSeconds, complete: onSwitch(rendition) });
      this.completeSwitches();
    }
    return (this.rendition = rendition);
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

  /** The first that the sink lacks, if it is listed and there is room for it. */
  private nextFor(sink: VirtualSink<Track>): Segment | undefined {
    const { video } = this.context;
    const { segments } = this.playlist;
    const untilSeconds = this.bufferedUntil(sink);
    if (untilSeconds - video.seconds() >= AHEAD_SECONDS) return undefined;
    return segments[video.positionAt(untilSeconds) - segments[0]!.position];
  }

  private bufferedUntil(sink: VirtualSink<Track>): number {
    const { video } = this.context;
    let position = video.positionAt(video.seconds());
    while (sink.held.has(position)) position++;
    return Math.max(video.seconds(), (position - 1) * this.playlist.segmentSeconds);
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
