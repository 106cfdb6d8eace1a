import type { Layer, LayeredManifest, Track } from '../../format/layered-manifest.ts';
import type { Clock } from '../../ports/ports.ts';
import type { Adaptation } from '../player/adaptation-options.ts';
import type { PlayerError } from '../player/player-error.ts';
import { Feed } from './buffer/feed.ts';
import { Finisher } from './buffer/finisher.ts';
import { LiveHold } from './live/live-hold.ts';
import { Picker } from './quality/picker.ts';
import type { Device, LayeredEngine, LiveSource, Playhead, Sink } from './ports.ts';
import type { SlotContext } from './buffer/slot.ts';

/** A stalled or paused playhead reports nothing, yet live moves on and links change. */
const REVIEW_MS = 250;
/** The media may end a frame or so before the manifest says. */
const END_SECONDS = 0.2;
const BUFFER_SECONDS = 20;

export interface SchedulerOptions {
  readonly manifest: LayeredManifest;
  /** Given exactly when the manifest is live. */
  readonly live?: LiveSource;
  readonly liveDelaySeconds?: number;
  /** How far ahead of the playhead segments are fetched. */
  readonly bufferSeconds?: number;
  /** As it is now. */
  readonly adaptation: () => Adaptation;
  readonly device: Device;
  readonly engine: LayeredEngine;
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
  private readonly video: Feed<Layer>;
  private readonly feeds: readonly (Feed<Layer> | Feed<Track>)[];
  private readonly picker: Picker;
  private readonly finisher: Finisher;
  private shown: Layer | undefined;
  private isStopped = false;
  private cancelTimer: (() => void) | undefined;

  constructor(private readonly options: SchedulerOptions) {
    const { manifest, live, adaptation, device, engine, clock, playhead, videoSink, audioSink } = options;
    const context: SlotContext = {
      engine,
      clock,
      playhead,
      live,
      isStrict: () => this.picker.isStrict,
      isSeedOnly: () => adaptation().goal === 'savings' && !this.picker.isStrict,
      yieldsToCrowd: () => adaptation().goal === 'savings',
      onDelivered: (delivered, priority) => this.picker.onDelivered(delivered, priority),
      onError: (error) => this.fail(error),
    };
    const shared = {
      manifest: (): LayeredManifest => live?.manifest ?? manifest,
      bufferSeconds: options.bufferSeconds ?? BUFFER_SECONDS,
      piecesToSwitchUp: (): number => Math.max(adaptation().piecesToSwitchUp, this.picker.steadyPieces),
      onChange: (): void => this.update(),
    };
    const video = (this.video = new Feed({ ...shared, sink: videoSink }, context));
    const audio = audioSink && new Feed({ ...shared, sink: audioSink }, context);
    this.feeds = audio ? [audio, video] : [video];
    this.picker = new Picker({ manifest, adaptation, device, video, audio }, context);
    this.finisher = new Finisher(manifest, engine);
    const isBuffered = (seconds: number): boolean => this.feeds.every((feed) => feed.trackAt(seconds));
    const isOriginScarce = (): boolean => engine.rates().isOriginScarce;
    this.liveHold = live && new LiveHold({ ...options, live, isBuffered, isOriginScarce });
  }

  update(): void {
    if (this.isStopped) return;
    const { manifest, adaptation, clock, playhead } = this.options;
    // First, since a media element will not seek outside this range.
    const seekable = this.liveHold?.seekable;
    if (seekable) this.options.onSeekable(seekable.startSeconds, seekable.endSeconds);
    if (this.liveHold?.steer() !== false) this.fill();
    const hasEnded = !manifest.live && playhead.seconds() >= manifest.durationSeconds - END_SECONDS;
    this.finisher.setRunning(hasEnded && adaptation().finishLayers);
    this.cancelTimer?.();
    if (this.isStopped || (!this.liveHold && !this.feeds.some((feed) => feed.isLoading))) return;
    this.cancelTimer = clock.after(REVIEW_MS, () => this.update());
  }

  /** The adaptation options have changed. */
  adapt(): void {
    this.picker.adapt();
    this.update();
  }

  stop(): void {
    this.isStopped = true;
    this.cancelTimer?.();
    this.liveHold?.release();
    this.finisher.setRunning(false);
    for (const feed of this.feeds) feed.stop();
  }

  private fill(): void {
    const near = this.feeds.map((feed) => feed.review()).reduce((a, b) => (a.length < b.length ? a : b));
    if (this.picker.update(near)) for (const feed of this.feeds) feed.appendWhenReady(near);
    if (this.feeds.every((feed) => feed.isComplete())) this.options.onComplete();
    const layer = this.video.trackAt(this.options.playhead.seconds());
    if (layer && layer !== this.shown) this.options.onLayer((this.shown = layer));
  }

  private fail(error: PlayerError): void {
    if (this.isStopped) return;
    this.stop();
    this.options.onError(error);
  }
}
