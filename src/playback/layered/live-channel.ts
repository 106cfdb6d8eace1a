import type { LayeredManifest, LiveWindow } from '../../format/layered-manifest.ts';
import type { Clock } from '../../mesh/ports.ts';
import type { LiveSource } from './ports.ts';

const MIN_REFRESH_MS = 1000;
const MAX_REFRESH_MS = 60_000;
/** More than two quartz clocks drift apart. An old reading of the packager's time is discounted at this rate. */
const DRIFT = 0.0002;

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

/** Follows a live manifest and its packager's clock. The viewer's own time of day is never used, as it may be wrong. */
export class LiveChannel implements LiveSource {
  /** The packager's time less the clock's, as last read. */
  private offset = { ms: -Infinity, atMs: 0 };
  private refreshedAtMs: number;
  private isRefreshing = false;
  private isStopped = false;
  private cancelTimer: (() => void) | undefined;

  constructor(
    private manifest: LayeredManifest,
    private readonly window: LiveWindow,
    private readonly options: LiveChannelOptions,
  ) {
    this.refreshedAtMs = options.clock.nowMs();
  }

  /** The edge is known once this has resolved. */
  async start(): Promise<void> {
    await this.readTime(this.window);
    this.refreshIn(this.window.refreshSeconds * 1000);
  }

  edgeSeconds(): number {
    return (this.options.clock.nowMs() + this.offset.ms - this.window.startedAtMs) / 1000;
  }

  durationSeconds(): number {
    return this.manifest.durationSeconds;
  }

  onLate(): void {
    if (!this.isRefreshing) this.refreshIn(0);
  }

  stop(): void {
    this.isStopped = true;
    this.cancelTimer?.();
  }

  /** Counted from the last refresh. */
  private refreshIn(ms: number): void {
    const { clock, onError } = this.options;
    this.cancelTimer?.();
    if (this.isStopped || Number.isFinite(this.durationSeconds())) return;
    const dueAtMs = this.refreshedAtMs + Math.min(Math.max(ms, MIN_REFRESH_MS), MAX_REFRESH_MS);
    this.cancelTimer = clock.after(Math.max(0, dueAtMs - clock.nowMs()), () => {
      this.refresh().catch((error: unknown) => this.isStopped || onError(error));
    });
  }

  private async refresh(): Promise<void> {
    this.isRefreshing = true;
    const manifest = await this.options.loadManifest();
    const { live } = manifest;
    if (this.isStopped) return;
    if (live?.startedAtMs !== this.window.startedAtMs || manifest.sealing?.stream !== this.manifest.sealing?.stream) {
      this.stop();
      return this.options.onReplaced(manifest);
    }
    this.manifest = manifest;
    await this.readTime(live);
    this.isRefreshing = false;
    this.refreshedAtMs = this.options.clock.nowMs();
    this.refreshIn(live.refreshSeconds * 1000);
    if (!this.isStopped) this.options.onChange();
  }

  private async readTime({ publishedAtMs, timeUrl }: LiveWindow): Promise<void> {
    this.noteTime(publishedAtMs);
    if (timeUrl) this.noteTime(await this.options.loadTimeMs(timeUrl));
  }

  /** Every reading is stale by some unknown time, so the one that puts the packager furthest on is the best. */
  private noteTime(packagerMs: number): void {
    if (Number.isNaN(packagerMs)) return;
    const atMs = this.options.clock.nowMs();
    this.offset = { ms: Math.max(packagerMs - atMs, this.offset.ms - DRIFT * (atMs - this.offset.atMs)), atMs };
  }
}
