import type { LayeredManifest, LiveWindow } from '../../../format/layered-manifest.ts';
import type { Clock } from '../../../ports/ports.ts';
import type { LiveSource } from '../ports.ts';

/** The manifest is asked for this long after a segment is expected, so that one request usually does. */
const POLL_MARGIN_MS = 80;
const MIN_POLL_MS = 200;
const MAX_POLL_MS = 1000;
const TIME_READING_MS = 10_000;
/** More than two quartz clocks drift apart. An old reading of the packager's time is discounted at this rate. */
const DRIFT = 0.0002;
/** The edge follows the median of this many segments, so that one early or late one does not move it. */
const REMEMBERED_SEGMENTS = 5;

export interface LiveChannelOptions {
  readonly clock: Clock;
  /** Retries by itself. Its rejection ends the channel. */
  readonly loadManifest: () => Promise<LayeredManifest>;
  /** Gives Unix time, or NaN. */
  readonly loadTimeMs: (url: string) => Promise<number>;
  readonly onChange: () => void;
  /** The manifest is now that of another stream, and this channel has stopped. */
  readonly onReplaced: (manifest: LayeredManifest) => void;
  readonly onError: (error: unknown) => void;
}

/**
 * Follows a live manifest, and learns from it when segments come out, so that every viewer hears of each one at once.
 * The viewer's own time of day is never used, as it may be wrong.
 */
export class LiveChannel implements LiveSource {
  /** The packager's time less the clock's, as last read. */
  private offset = { ms: -Infinity, atMs: 0 };
  /** The packager's time of the stream's second 0, as each recent segment's publication implies. */
  private zeroTimesMs: number[] = [];
  private timeReadAtMs = -Infinity;
  private isStopped = false;
  private cancelTimer: (() => void) | undefined;

  constructor(
    public manifest: LayeredManifest,
    private readonly window: LiveWindow,
    private readonly options: LiveChannelOptions,
  ) {
    this.accept(manifest, window);
  }

  /** The edge is as good as it can be once this has resolved. */
  async start(): Promise<void> {
    await this.readTime();
    this.pollLater();
  }

  edgeSeconds(): number {
    const sorted = this.zeroTimesMs.toSorted((a, b) => a - b);
    return (this.packagerNowMs - sorted[(sorted.length - 1) >> 1]!) / 1000;
  }

  stop(): void {
    this.isStopped = true;
    this.cancelTimer?.();
  }

  private get packagerNowMs(): number {
    return this.options.clock.nowMs() + this.offset.ms;
  }

  /** A segment is expected one segment after the last. Each miss doubles the wait, so a late packager costs little. */
  private pollLater(): void {
    const { clock, onError } = this.options;
    const { segmentSeconds, durationSeconds } = this.manifest;
    if (this.isStopped || Number.isFinite(durationSeconds)) return;
    const lateMs = this.packagerNowMs - this.zeroTimesMs.at(-1)! - (newestEndOf(this.manifest) + segmentSeconds) * 1000;
    const waitMs = lateMs < 0 ? POLL_MARGIN_MS - lateMs : Math.min(Math.max(lateMs, MIN_POLL_MS), MAX_POLL_MS);
    this.cancelTimer = clock.after(waitMs, () => {
      this.poll().catch((error: unknown) => this.isStopped || onError(error));
    });
  }

  private async poll(): Promise<void> {
    const { loadManifest, onReplaced, onChange, clock } = this.options;
    const manifest = await loadManifest();
    const { live } = manifest;
    if (this.isStopped) return;
    // A CDN's nodes may hand out an older manifest after a newer one.
    if (
      live &&
      live.publishedAtMs < this.manifest.live!.publishedAtMs &&
      newestEndOf(manifest) <= newestEndOf(this.manifest)
    ) {
      return this.pollLater();
    }
    if (live?.startedAtMs !== this.window.startedAtMs || manifest.sealing?.stream !== this.manifest.sealing?.stream) {
      this.stop();
      return onReplaced(manifest);
    }
    this.accept(manifest, live);
    onChange();
    if (clock.nowMs() - this.timeReadAtMs > TIME_READING_MS) void this.readTime();
    this.pollLater();
  }

  private accept(manifest: LayeredManifest, { publishedAtMs }: LiveWindow): void {
    if (this.zeroTimesMs.length === 0 || newestEndOf(manifest) > newestEndOf(this.manifest)) {
      this.zeroTimesMs = [...this.zeroTimesMs, publishedAtMs - newestEndOf(manifest) * 1000].slice(
        -REMEMBERED_SEGMENTS,
      );
    }
    this.manifest = manifest;
    this.noteTime(publishedAtMs);
  }

  private async readTime(): Promise<void> {
    const { timeUrl } = this.manifest.live!;
    this.timeReadAtMs = this.options.clock.nowMs();
    if (timeUrl) this.noteTime(await this.options.loadTimeMs(timeUrl));
  }

  /** Every reading is stale by some unknown time, so the one that puts the packager furthest on is the best. */
  private noteTime(packagerMs: number): void {
    if (Number.isNaN(packagerMs)) return;
    const atMs = this.options.clock.nowMs();
    this.offset = { ms: Math.max(packagerMs - atMs, this.offset.ms - DRIFT * (atMs - this.offset.atMs)), atMs };
  }
}

function newestEndOf({ segments }: LayeredManifest): number {
  return segments.at(-1)!.endSeconds;
}
