import type { LayeredManifest, Track } from '../../format/layered-manifest.ts';
import { durationOf, type Segment, segmentsBetween } from '../../format/segments.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import { MalformedError } from '../../protocol/wire.ts';
import { asDecodeError, PlayerError } from '../player-error.ts';
import type { Sink } from './ports.ts';
import { Slot, type SlotContext } from './slot.ts';

/** No segment that starts further ahead is asked for. */
const AHEAD_SECONDS = 20;
const MIN_AHEAD_SECONDS = 1;
const BEHIND_SECONDS = 30;
/** Several segments load at once, so that one which waits for a peer does not hold up the rest. */
const LOADING_SEGMENTS = 4;
/** Keeps a paused playhead just short of a deadline from spinning the timer. */
const MIN_TIMER_MS = 50;
/** Removal stops this short of a key frame, lest rounding take that frame and all that follow from it. */
const KEY_FRAME_GUARD_SECONDS = 0.01;

export interface FeedOptions<T extends Track> {
  readonly sink: Sink<T>;
  /** The newest. */
  readonly manifest: () => LayeredManifest;
  /** The base and then the other tracks to ask for, worst first. */
  readonly choose: (segment: Segment) => readonly T[];
  /** The same, for a segment whose first choice has arrived early. */
  readonly reconsider?: (segment: Segment) => readonly T[];
  readonly onChange: () => void;
}

interface Appended<T> {
  readonly segment: Segment;
  readonly track: T;
  /** False if the media's times differ from the manifest's. Fetching it again would not help. */
  readonly wasHeld: boolean;
}

/** Keeps one sink filled from the playhead on: decides what to ask for when, and what to append when. */
export class Feed<T extends Track> {
  private readonly slots = new Map<number, Slot<T>>();
  private readonly appended = new Map<number, Appended<T>>();
  private aheadSeconds = AHEAD_SECONDS;
  private isAppending = false;
  private cancelTimer: (() => void) | undefined;

  constructor(
    private readonly options: FeedOptions<T>,
    private readonly context: SlotContext,
  ) {}

  update(): void {
    const seconds = this.context.playhead.seconds();
    const near = this.segmentsNear(seconds);
    this.forget(near);
    const missing = near.filter(
      ({ position, startSeconds }) => !this.appended.has(position) && startSeconds <= seconds + this.aheadSeconds,
    );
    // A viewer who is waiting for a picture gets the whole link for it.
    this.ask(missing[0] === near[0] ? missing.slice(0, 1) : missing);
    this.appendWhenReady(missing[0] && this.slots.get(missing[0].position));
  }

  /** What was appended for that moment. */
  trackAt(seconds: number): T | undefined {
    for (const { segment, track } of this.appended.values()) {
      if (segment.startSeconds <= seconds && seconds < segment.endSeconds) return track;
    }
    return undefined;
  }

  /** All from the playhead to the stream's end has been appended. */
  isComplete(): boolean {
    const { segments, durationSeconds } = this.options.manifest();
    const [first] = this.segmentsNear(this.context.playhead.seconds());
    if (!first || durationSeconds === Infinity || this.isAppending) return false;
    let { position } = first;
    while (this.appended.has(position)) position++;
    return position > segments.at(-1)!.position;
  }

  stop(): void {
    this.cancelTimer?.();
    for (const slot of this.slots.values()) slot.close();
    this.slots.clear();
  }

  private segmentsNear(seconds: number): Segment[] {
    const { segments, durationSeconds } = this.options.manifest();
    return segmentsBetween(segments, seconds, seconds + AHEAD_SECONDS, durationSeconds < Infinity);
  }

  /** Lets go of what the playhead has left, and of what has been evicted. */
  private forget(near: readonly Segment[]): void {
    const isNear = (position: number): boolean => near.some((segment) => segment.position === position);
    for (const [position, slot] of this.slots) {
      if (isNear(position)) continue;
      slot.close();
      this.slots.delete(position);
    }
    for (const [position, { segment, wasHeld }] of this.appended) {
      if (wasHeld ? !this.options.sink.holds(segment) : !isNear(position)) this.appended.delete(position);
    }
  }

  private ask(missing: readonly Segment[]): void {
    const { choose, reconsider, onChange } = this.options;
    let loading = 0;
    for (const segment of missing) {
      const slot = this.slots.get(segment.position) ?? new Slot(segment, choose(segment), this.context, onChange);
      this.slots.set(segment.position, slot);
      if (reconsider && slot.isEarly) slot.extend(reconsider(segment));
      if (slot.isLoading && ++loading >= LOADING_SEGMENTS) return;
    }
  }

  private appendWhenReady(slot: Slot<T> | undefined): void {
    this.cancelTimer?.();
    const best = slot?.best();
    if (!slot || !best || this.isAppending) return;
    const patienceMs = slot.patienceMs();
    if (patienceMs > 0) {
      this.cancelTimer = this.context.clock.after(Math.max(patienceMs, MIN_TIMER_MS), this.options.onChange);
      return;
    }
    slot.close();
    this.isAppending = true;
    this.append(slot.segment, best.track, best.pieces)
      .catch((error: unknown) => {
        if (!(error instanceof MalformedError && slot.discard(best.track))) throw error;
      })
      .then(() => {
        this.isAppending = false;
        this.options.onChange();
      })
      .catch((error: unknown) => this.context.onError(asDecodeError(error)));
  }

  private async append(segment: Segment, track: T, pieces: readonly Bytes[]): Promise<void> {
    const { sink } = this.options;
    await this.removeBehind(BEHIND_SECONDS);
    if (!(await sink.append(segment, track, pieces))) {
      await this.removeBehind(0);
      await sink.remove(segment.endSeconds, Infinity);
      if (!(await sink.append(segment, track, pieces))) return this.shortenBuffer(segment);
    }
    this.slots.delete(segment.position);
    this.appended.set(segment.position, { segment, track, wasHeld: sink.holds(segment) });
  }

  /** Whole segments only, so that one which seems held has no hole. */
  private async removeBehind(keptSeconds: number): Promise<void> {
    const limitSeconds = this.context.playhead.seconds() - keptSeconds;
    const old = [...this.appended.values()]
      .map(({ segment }) => segment.endSeconds)
      .filter((end) => end < limitSeconds);
    if (old.length > 0) await this.options.sink.remove(0, Math.max(...old) - KEY_FRAME_GUARD_SECONDS);
  }

  /** The refused segment keeps its pieces, and is offered again once the playhead is a segment nearer. */
  private shortenBuffer(refused: Segment): void {
    const leadSeconds = refused.startSeconds - this.context.playhead.seconds();
    if (leadSeconds <= MIN_AHEAD_SECONDS) {
      throw new PlayerError('decode', 'The browser has no room to buffer this video. Close other tabs and try again.');
    }
    this.aheadSeconds = Math.max(MIN_AHEAD_SECONDS, leadSeconds - durationOf(refused));
  }
}
