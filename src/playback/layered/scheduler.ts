import { type LayerPolicy, rankLayers } from '../../adaptation/layer-policy.ts';
import type { Engine } from '../../delivery/engine-api.ts';
import type { Layer, LayeredManifest, Track } from '../../format/layered-manifest.ts';
import { durationOf, type Segment } from '../../format/segments.ts';
import type { Clock } from '../../mesh/ports.ts';
import type { PlayerError } from '../player-error.ts';
import { Feed } from './feed.ts';
import { LiveHold } from './live-hold.ts';
import type { LiveSource, Playhead, Sink } from './ports.ts';
import { msUntil, type SlotContext } from './slot.ts';

/** A stalled playhead reports nothing, yet live moves on. */
const LIVE_REVIEW_MS = 500;

export interface SchedulerOptions {
  readonly manifest: LayeredManifest;
  /** Given exactly when the manifest is live. */
  readonly live?: LiveSource;
  readonly liveDelaySeconds?: number;
  readonly policy: LayerPolicy;
  readonly engine: Pick<Engine, 'get' | 'unfollow'>;
  readonly clock: Clock;
  readonly playhead: Playhead;
  readonly videoSink: Sink<Layer>;
  /** Given exactly when the manifest has audio. */
  readonly audioSink?: Sink<Track>;
  /** Another layer is at the playhead. */
  readonly onLayer: (layer: Layer) => void;
  /** Live streams only: where the viewer may seek now. */
  readonly onSeekable: (startSeconds: number, endSeconds: number) => void;
  /** All is appended from the playhead to the end. Repeated at each update while that holds. */
  readonly onComplete: () => void;
  /** The scheduler has stopped. */
  readonly onError: (error: PlayerError) => void;
}

/** Plays one layered stream through its ports. Call `update` to start, and whenever the playhead or live has moved. */
export class Scheduler {
  readonly liveHold: LiveHold | undefined;
  private readonly layers: readonly Layer[];
  private readonly video: Feed<Layer>;
  private readonly feeds: readonly (Feed<Layer> | Feed<Track>)[];
  private throughputBitsPerSecond: number | undefined;
  private chosen: Layer | undefined;
  private shown: Layer | undefined;
  private isStopped = false;
  private cancelTimer: (() => void) | undefined;

  constructor(private readonly options: SchedulerOptions) {
    const { manifest, live, engine, clock, playhead, videoSink, audioSink } = options;
    const context: SlotContext = {
      engine,
      clock,
      playhead,
      live,
      onDelivered: ({ bitsPerSecond }) => {
        if (bitsPerSecond > 0) this.throughputBitsPerSecond = bitsPerSecond;
      },
      onError: (error) => this.fail(error),
    };
    const shared = { manifest: (): LayeredManifest => live?.manifest ?? manifest, onChange: (): void => this.update() };
    const { audio } = manifest;
    this.layers = rankLayers(manifest.layers);
    this.video = new Feed(
      {
        ...shared,
        sink: videoSink,
        choose: (segment) => this.tracksOf(this.choose(segment)),
        // The first, small pieces understate a link, so a choice is looked at again before it is appended.
        reconsider: (segment) => this.tracksOf(this.raise(segment)),
      },
      context,
    );
    // Audio asks first, so that it does not queue behind layers that playback can do without.
    this.feeds =
      audio && audioSink
        ? [new Feed({ ...shared, sink: audioSink, choose: () => [audio] }, context), this.video]
        : [this.video];
    const isBuffered = (seconds: number): boolean => this.feeds.every((feed) => feed.trackAt(seconds));
    this.liveHold = live && new LiveHold({ ...options, live, isBuffered });
  }

  update(): void {
    if (this.isStopped) return;
    if (this.liveHold) {
      this.cancelTimer?.();
      this.cancelTimer = this.options.clock.after(LIVE_REVIEW_MS, () => this.update());
      // First, since a media element will not seek outside this range.
      const { startSeconds, endSeconds } = this.liveHold.seekable;
      this.options.onSeekable(startSeconds, endSeconds);
      if (!this.liveHold.steer()) return;
    }
    for (const feed of this.feeds) feed.update();
    if (this.feeds.every((feed) => feed.isComplete())) this.options.onComplete();
    const layer = this.video.trackAt(this.options.playhead.seconds());
    if (layer && layer !== this.shown) this.options.onLayer((this.shown = layer));
  }

  stop(): void {
    this.isStopped = true;
    this.cancelTimer?.();
    this.liveHold?.release();
    for (const feed of this.feeds) feed.stop();
  }

  private fail(error: PlayerError): void {
    if (this.isStopped) return;
    this.stop();
    this.options.onError(error);
  }

  private choose(segment: Segment): Layer {
    const { engine, live } = this.options;
    const chosen = this.bestFor(segment);
    if (live) for (const name of this.chosen?.needs ?? []) if (!chosen.needs.includes(name)) engine.unfollow(name);
    return (this.chosen = chosen);
  }

  private raise(segment: Segment): Layer {
    const layer = this.bestFor(segment);
    if (layer.bitsPerSecond > (this.chosen?.bitsPerSecond ?? 0)) this.chosen = layer;
    return layer;
  }

  private bestFor(segment: Segment): Layer {
    const { policy, playhead, manifest } = this.options;
    const playbackRate = playhead.rate() || 1;
    const audioBitsPerSecond = (manifest.audio?.bitsPerSecond ?? 0) * playbackRate;
    const throughput = this.throughputBitsPerSecond;
    return policy(this.layers, {
      throughputBitsPerSecond: throughput && Math.max(0, throughput - audioBitsPerSecond),
      bufferSeconds: msUntil(segment.startSeconds, playhead) / 1000,
      segmentSeconds: durationOf(segment),
      playbackRate,
      previous: this.chosen,
    });
  }

  private tracksOf({ needs }: Layer): Layer[] {
    return this.layers.filter(({ name }) => needs.includes(name));
  }
}
