import type { Layer, LayeredManifest, Track } from '../../format/layered-manifest.ts';
import type { Clock } from '../../ports/ports.ts';
import type { Playhead } from '../../playback/layered/ports.ts';
import { VirtualSink } from './virtual-sink.ts';

/** Keeps rounding from putting a segment's first moment into the segment before. */
const EPSILON = 1e-9;

/** A stretch of a viewer's time. It lasts until the next one begins. */
export interface Span {
  readonly fromMs: number;
  /** `waiting` is for the first picture, and `skipping` lasts one segment. */
  readonly state: 'waiting' | 'playing' | 'stalled' | 'skipping' | 'paused' | 'ended';
  /** The playhead, as the span began. */
  readonly seconds: number;
  /** While playing: what is on screen. */
  readonly layer?: Layer;
}

/** A video element: it plays while both of its buffers hold the segment at the playhead, and logs what it does. */
export class VirtualVideo implements Playhead {
  readonly videoSink = new VirtualSink<Layer>(() => this.appended());
  readonly audioSink: VirtualSink<Track> | undefined;
  readonly spans: Span[];
  /** Called when the state has changed, or another segment has come on screen. */
  onChange: (() => void) | undefined;
  private anchor = { ms: 0, seconds: 0 };
  private speed = 1;
  private paused = false;
  private hasPlayed = false;
  private cancelTimer: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly stream: Pick<LayeredManifest, 'audio' | 'segmentSeconds' | 'durationSeconds'>,
    /** From its first picture on it keeps its pace, as some papers' players do, and passes over what comes late. */
    private readonly skips = false,
  ) {
    this.audioSink = stream.audio && new VirtualSink(() => this.appended());
    this.spans = [{ fromMs: clock.nowMs(), state: 'waiting', seconds: 0 }];
  }

  get state(): Span['state'] {
    return this.spans.at(-1)!.state;
  }

  seconds(): number {
    const { ms, seconds } = this.anchor;
    const isMoving = this.state === 'playing' || this.isSkipping();
    return isMoving ? seconds + (this.speed * (this.clock.nowMs() - ms)) / 1000 : seconds;
  }

  rate(): number {
    return this.speed;
  }

  isPaused(): boolean {
    return this.paused;
  }

  isSkipping(): boolean {
    return this.state === 'skipping';
  }

  seek(seconds: number): void {
    if (!this.keepsPace) this.moveOn(seconds);
  }

  setRate(rate: number): void {
    if (this.skips) return;
    const seconds = this.seconds();
    this.speed = rate;
    this.moveOn(seconds);
  }

  setPaused(paused: boolean): void {
    this.paused = paused;
    this.moveOn(this.seconds());
  }

  positionAt(seconds: number): number {
    return Math.floor(seconds / this.stream.segmentSeconds + EPSILON) + 1;
  }

  /** The viewer has gone. */
  close(): void {
    this.onChange = undefined;
    this.cancelTimer?.();
    this.enter('ended', this.seconds());
    this.videoSink.held.clear();
    this.audioSink?.held.clear();
  }

  private get keepsPace(): boolean {
    return this.skips && this.hasPlayed;
  }

  private appended(): void {
    if (this.state === 'waiting' || this.state === 'stalled') this.moveOn(this.seconds());
  }

  private moveOn(seconds: number): void {
    const { segmentSeconds, durationSeconds } = this.stream;
    const position = this.positionAt(seconds);
    const layer = this.videoSink.held.get(position)?.track;
    this.cancelTimer?.();
    if (seconds >= durationSeconds - EPSILON) return this.enter('ended', durationSeconds);
    if (this.paused) return this.enter('paused', seconds);
    const isHere = layer !== undefined && this.audioSink?.held.has(position) !== false;
    if (!isHere && !this.keepsPace) return this.enter(this.hasPlayed ? 'stalled' : 'waiting', seconds);
    this.hasPlayed = true;
    const endSeconds = Math.min(position * segmentSeconds, durationSeconds);
    this.cancelTimer = this.clock.after((1000 * (endSeconds - seconds)) / this.speed, () => this.moveOn(endSeconds));
    if (isHere) this.enter('playing', seconds, layer);
    else this.enter('skipping', seconds);
  }

  private enter(state: Span['state'], seconds: number, layer?: Layer): void {
    const fromMs = this.clock.nowMs();
    this.anchor = { ms: fromMs, seconds };
    if (state === this.state && state !== 'playing' && state !== 'skipping') return;
    this.spans.push({ fromMs, state, seconds, layer });
    // As an element's events are, it is queued.
    queueMicrotask(() => this.onChange?.());
  }
}
