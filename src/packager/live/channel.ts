import { setTimeout as sleep } from 'node:timers/promises';
import { formatOfSegment } from '../output/list-segment.ts';
import { StreamSealer } from '../output/stream-sealer.ts';
import { durationMsOf, partsOf, type Segment, TARGET_SEGMENT_MS, TICKS_PER_MS } from '../segment.ts';
import type { Source } from '../source.ts';
import type { ChannelState } from './channel-state.ts';
import { SlidingWindow, type WindowPlace } from './sliding-window.ts';
import { stillSegment } from './still-segment.ts';

/** How late a segment may be before a still takes its place. Viewers two segments from live can just bear it. */
const GRACE_MS = 1000;
/** Enough to make up for a slow start and a stall together. It paces a sender that is faster than real time. */
const MAX_LEAD_MS = 3 * TARGET_SEGMENT_MS;
/** A shorter still is not worth a segment. */
const MIN_STILL_MS = 200;

export interface ChannelOptions extends WindowPlace {
  readonly signal: AbortSignal;
  readonly onNotice: (message: string) => void;
  /** The manifests are on disk, for a new stream or one that is carried on. */
  readonly onAir: (resumed: boolean) => void;
}

/** Keeps a sliding window in step with the clock, whatever its sources do. */
export class Channel {
  private window?: SlidingWindow;
  private latest?: Segment;
  private readonly saved?: ChannelState;
  /** Stills since the source's last segment. */
  private stillMs = 0;
  /** How far ahead of the clock the source's last segment went out. Viewers follow that pace, so stills keep it. */
  private leadMs = 0;

  constructor(private readonly options: ChannelOptions) {
    this.saved = options.stateFile.read();
  }

  get onAir(): boolean {
    return this.window !== undefined;
  }

  /**
   * Publishes a source's segments, each when its time has come. A `pushed` source has a sender that does not wait. Its
   * segments may go out early, or a slow start would delay them all. After a stall it delivers a backlog, and as much
   * of that is dropped as stills have covered, so the delay does not grow.
   */
  async follow(source: Source, pushed: boolean): Promise<void> {
    let coveredMs = 0;
    for (let first = true; ; first = false) {
      const { done, value: segment } = await this.fillUntil(source.next());
      if (done) return;
      const durationMs = durationMsOf(segment);
      if (pushed && !first) coveredMs += this.stillMs;
      if (this.stillMs) this.options.onNotice('The input is back.');
      const afterGap = first || this.stillMs > 0;
      this.stillMs = 0;
      const earlyMs = (this.window?.endsAtMs ?? 0) + durationMs - Date.now();
      if (Math.min(coveredMs, earlyMs) >= 0.9 * durationMs) coveredMs -= durationMs;
      else await this.publish(segment, afterGap, pushed ? MAX_LEAD_MS : 0);
    }
  }

  /** Publishes stills for as long as `pending` keeps the next segment overdue. */
  async fillUntil<Result>(pending: Promise<Result>): Promise<Result> {
    const settled = new AbortController();
    const stop = (): void => settled.abort();
    pending.then(stop, stop);
    while (this.window && this.latest) {
      const expectedMs = Math.max(TARGET_SEGMENT_MS, this.window.state.longestSegmentMs);
      const deadlineMs = this.window.endsAtMs - this.leadMs + expectedMs + GRACE_MS;
      await sleepUntil(deadlineMs, settled.signal).catch(() => {});
      if (settled.signal.aborted || this.options.signal.aborted) break;
      if (!this.stillMs) this.options.onNotice('The input is missing or late, so viewers get a still picture.');
      // More than one still is due after the machine has slept.
      const fillMs = TARGET_SEGMENT_MS * (1 + Math.floor(Math.max(0, Date.now() - deadlineMs) / TARGET_SEGMENT_MS));
      this.stillMs += fillMs;
      await this.fill(this.window, this.latest, fillMs);
    }
    return pending;
  }

  writeClock(): void {
    this.window?.writeClock();
  }

  /** Tells players that nothing more will come. */
  async finish(): Promise<void> {
    this.writeClock();
    await this.window?.writeManifests(true);
  }

  private async publish(segment: Segment, afterGap: boolean, maxLeadMs: number): Promise<void> {
    const durationMs = durationMsOf(segment);
    const previous = this.window;
    const window = previous?.state.format === formatOfSegment(segment) ? previous : this.open(segment, durationMs);
    this.window = window;
    this.latest = segment;
    const gapMs = Date.now() - durationMs - window.endsAtMs;
    if (afterGap && gapMs >= MIN_STILL_MS) await this.fill(window, segment, gapMs);
    const dueAtMs = Math.ceil(window.endsAtMs + durationMs - maxLeadMs);
    await window.append(segment, () => sleepUntil(dueAtMs, this.options.signal));
    this.leadMs = Math.max(0, window.endsAtMs - Date.now());
    if (window !== previous) this.options.onAir(window.state === this.saved);
  }

  private open(segment: Segment, durationMs: number): SlidingWindow {
    const { folder } = this.options;
    const { saved } = this;
    const format = formatOfSegment(segment);
    // Even a new stream goes on counting, so that no cache answers with an earlier piece of the same name.
    const position = this.window?.nextPosition ?? (saved?.listings.at(-1)?.position ?? 0) + 1;
    if (!this.window && saved?.format === format && folder.holds(saved.sealer.sealing)) {
      const resumed = new SlidingWindow(this.options, saved, segment, position);
      // Unless the clock has been set back since.
      if (resumed.endsAtMs <= Date.now() + GRACE_MS) return resumed;
    }
    folder.checkRoomFor(
      partsOf(segment).map(({ track }) => track.name),
      true,
    );
    const startedAtMs = Math.round(Date.now() - durationMs);
    const state = {
      sealer: new StreamSealer(),
      format,
      startedAtMs,
      longestSegmentMs: TARGET_SEGMENT_MS,
      listings: [],
    };
    return new SlidingWindow(this.options, state, segment, position);
  }

  private async fill(window: SlidingWindow, model: Segment, gapMs: number): Promise<void> {
    const skipped = Math.max(0, Math.floor((gapMs - this.options.windowMs) / TARGET_SEGMENT_MS));
    if (skipped) window.skip(skipped);
    const restMs = gapMs - skipped * TARGET_SEGMENT_MS;
    const count = Math.ceil(restMs / TARGET_SEGMENT_MS);
    const still = stillSegment(model, Math.round(restMs / count) * TICKS_PER_MS);
    for (let index = 0; index < count; index++) await window.append(still);
  }
}

function sleepUntil(unixMs: number, signal: AbortSignal): Promise<void> {
  return sleep(Math.max(0, unixMs - Date.now()), undefined, { signal });
}
