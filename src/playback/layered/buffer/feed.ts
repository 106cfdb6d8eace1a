import type { LayeredManifest, Track } from '../../../format/layered-manifest.ts';
import { durationOf, type Segment, segmentsBetween } from '../../../format/segments.ts';
import { MalformedError } from '../../../protocol/wire.ts';
import { asDecodeError, PlayerError } from '../../player/player-error.ts';
import type { Sink } from '../ports.ts';
import { type Playable, Slot, type SlotContext } from './slot.ts';

const MIN_AHEAD_SECONDS = 1;
const BEHIND_SECONDS = 30;
/** Keeps a paused playhead just short of a deadline from spinning the timer. */
const MIN_TIMER_MS = 50;
/** Removal stops this short of a key frame, lest rounding take that frame and all that follow from it. */
const KEY_FRAME_GUARD_SECONDS = 0.01;

export interface FeedOptions<T extends Track> {
  readonly sink: Sink<T>;
  /** The newest. */
  readonly manifest: () => LayeredManifest;
  /** No segment that starts further ahead is asked for. */
  readonly bufferSeconds: number;
  /** How many segments in a row must have more than the one before in hand, for more to be shown. */
  readonly piecesToSwitchUp: () => number;
  readonly onChange: () => void;
}

/** Keeps one sink filled from the playhead on: holds what has been asked for, and decides what to append when. */
export class Feed<T extends Track> {
  private readonly slots = new Map<number, Slot<T>>();
  /** Appended segments whose media has other times than the manifest says. Fetching them again would not help. */
  private readonly misplaced = new WeakSet<Slot<T>>();
  private aheadSeconds = Infinity;
  private isAppending = false;
  private cancelTimer: (() => void) | undefined;

  constructor(
    private readonly options: FeedOptions<T>,
    private readonly context: SlotContext,
  ) {}

  /** Lets go of what the playhead has left and of what has been evicted. Gives the segments that there is room for. */
  review(): Segment[] {
    const near = this.segmentsNear();
    for (const [position, slot] of this.slots) {
      const isNear = near.some((segment) => segment.position === position);
      const isHeld = this.misplaced.has(slot) ? isNear : slot.shown && this.options.sink.holds(slot.segment);
      if (!isHeld) slot.shown = undefined;
      if (!isNear) slot.stopLoading();
      if (!isNear && !isHeld) this.slots.delete(position);
    }
    const endSeconds = this.context.playhead.seconds() + this.aheadSeconds;
    return near.filter(({ startSeconds }) => startSeconds <= endSeconds);
  }

  slotOf({ position }: Segment): Slot<T> | undefined {
    return this.slots.get(position);
  }

  /** `tracks` are the base and then whatever else is wanted, worst first. */
  want(segment: Segment, tracks: readonly T[]): void {
    const slot = this.slotOf(segment) ?? new Slot<T>(segment, this.context, this.options.onChange);
    this.slots.set(segment.position, slot);
    slot.want(tracks);
  }

  /** Appends the first of `segments` that the sink lacks, or another layer of an earlier one, once that is ready. */
  appendWhenReady(segments: readonly Segment[]): void {
    this.cancelTimer?.();
    if (this.isAppending) return;
    let waitMs = Infinity;
    for (const segment of segments) {
      const slot = this.slotOf(segment);
      const best = slot && this.toShow(slot);
      if (!slot || !best) break;
      const patienceMs = slot.patienceMs();
      if (patienceMs > 0) waitMs = Math.min(waitMs, patienceMs);
      else {
        slot.stopLoading();
        if (!slot.shown || (best.track !== slot.shown && !slot.isTooNearToReplace)) return this.begin(slot, best);
      }
      if (!slot.shown) break;
    }
    if (waitMs < Infinity)
      this.cancelTimer = this.context.clock.after(Math.max(waitMs, MIN_TIMER_MS), this.options.onChange);
  }

  /** What was appended for that moment. */
  trackAt(seconds: number): T | undefined {
    for (const { segment, shown } of this.slots.values()) {
      if (segment.startSeconds <= seconds && seconds < segment.endSeconds) return shown;
    }
    return undefined;
  }

  get isLoading(): boolean {
    return [...this.slots.values()].some((slot) => slot.isLoading);
  }

  /** All from the playhead to the stream's end has been appended. */
  isComplete(): boolean {
    const { segments, durationSeconds } = this.options.manifest();
    const [first] = this.segmentsNear();
    if (!first || durationSeconds === Infinity || this.isAppending) return false;
    let { position } = first;
    while (this.slots.get(position)?.shown) position++;
    return position > segments.at(-1)!.position;
  }

  stop(): void {
    this.cancelTimer?.();
    for (const slot of this.slots.values()) slot.stopLoading();
    this.slots.clear();
  }

  private segmentsNear(): Segment[] {
    const { segments, durationSeconds } = this.options.manifest();
    const { playhead } = this.context;
    const seconds = playhead.seconds();
    const near = segmentsBetween(segments, seconds, seconds + this.options.bufferSeconds, durationSeconds < Infinity);
    return playhead.isSkipping?.()
      ? near.filter(({ startSeconds }) => startSeconds > seconds + KEY_FRAME_GUARD_SECONDS)
      : near;
  }

  /** The best in hand, unless that is a switch up which too few segments around it could share. */
  private toShow(slot: Slot<T>): Playable<T> | undefined {
    const { position } = slot.segment;
    const before = this.slots.get(position - 1)?.shown;
    const best = slot.best();
    if (!best || !before || best.track === slot.shown || this.context.isStrict()) return best;
    const hasMore = (at: number): boolean =>
      (this.slots.get(at)?.best()?.track.bitsPerSecond ?? 0) > before.bitsPerSecond;
    if (!hasMore(position)) return best;
    let [first, last] = [position, position];
    while (hasMore(first - 1) && this.slots.get(first - 1)!.shown === before) first--;
    while (hasMore(last + 1)) last++;
    return last - first + 1 >= this.options.piecesToSwitchUp() ? best : slot.best(slot.shown ?? before);
  }

  private begin(slot: Slot<T>, playable: Playable<T>): void {
    this.isAppending = true;
    this.append(slot, playable)
      .catch((error: unknown) => {
        if (!(error instanceof MalformedError && slot.discard(playable.track))) throw error;
      })
      .then(() => {
        this.isAppending = false;
        this.options.onChange();
      })
      .catch((error: unknown) => this.context.onError(asDecodeError(error)));
  }

  private async append(slot: Slot<T>, { track, pieces }: Playable<T>): Promise<void> {
    const { sink } = this.options;
    const { segment } = slot;
    await this.removeBehind(BEHIND_SECONDS);
    if (!(await sink.append(segment, track, pieces))) {
      await this.removeBehind(0);
      await sink.remove(segment.endSeconds, Infinity);
      if (!(await sink.append(segment, track, pieces))) return this.shortenBuffer(segment);
    }
    slot.shown = track;
    // A seek may have taken the slot away meanwhile, and put another in its place.
    if (this.slotOf(segment) !== slot) this.slotOf(segment)?.stopLoading();
    this.slots.set(segment.position, slot);
    if (!sink.holds(segment)) this.misplaced.add(slot);
  }

  /** Whole segments only, so that one which seems held has no hole. */
  private async removeBehind(keptSeconds: number): Promise<void> {
    const limitSeconds = this.context.playhead.seconds() - keptSeconds;
    const old = [...this.slots.values()].map(({ segment }) => segment.endSeconds).filter((end) => end < limitSeconds);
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
