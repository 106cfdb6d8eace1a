import type { LayeredManifest } from '../../format/layered-manifest.ts';
import type { PlayerContext } from './player.ts';

export interface Playlist {
  readonly manifest: LayeredManifest;
  readonly loadedAtMs: number;
  /** When it is to be loaded again, if it is live. */
  readonly dueAtMs: number;
}

/**
 * Each rendition's playlist, loaded as hls.js does. Only that of the chosen rendition is kept fresh: a segment's time
 * after the last request, or half of that if it brought nothing new.
 */
export class StockPlaylists {
  /** The last that came, of any rendition. */
  newest: Playlist | undefined;
  private readonly byRank = new Map<number, Playlist>();
  private rank: number | undefined;
  private isSwitching = false;
  private cancel: (() => void) | undefined;

  constructor(
    private readonly context: Pick<PlayerContext, 'clock' | 'stream' | 'origin' | 'signal'>,
    private readonly onLoaded: () => void,
  ) {
    context.signal.addEventListener('abort', () => this.cancel?.());
  }

  /** Turns to this rendition, and gives its playlist unless that has to be waited for. */
  of(rank: number): Playlist | undefined {
    const { clock, stream } = this.context;
    const playlist = this.byRank.get(rank);
    if (rank !== this.rank) {
      this.rank = rank;
      this.cancel?.();
      this.isSwitching = !playlist || (stream.isLive && playlist.dueAtMs <= clock.nowMs());
      if (!playlist || stream.isLive) this.loadAt(rank, playlist?.dueAtMs ?? clock.nowMs());
    }
    return this.isSwitching ? undefined : playlist;
  }

  private loadAt(rank: number, dueAtMs: number): void {
    const { clock, stream, origin } = this.context;
    const later = (ms: number, run: () => void): void => void (this.cancel = clock.after(ms, run));
    later(dueAtMs - clock.nowMs(), () => {
      const oneWayMs = origin.roundTripMs() / 2;
      later(oneWayMs, () => {
        const manifest = stream.manifest();
        later(oneWayMs, () => this.loaded(rank, manifest, dueAtMs));
      });
    });
  }

  private loaded(rank: number, manifest: LayeredManifest, wasDueAtMs: number): void {
    const loadedAtMs = this.context.clock.nowMs();
    const isNew = manifest !== this.byRank.get(rank)?.manifest;
    const dueAtMs = Math.max(loadedAtMs, wasDueAtMs + (isNew ? 1000 : 500) * manifest.segmentSeconds);
    this.byRank.set(rank, (this.newest = { manifest, loadedAtMs, dueAtMs }));
    this.isSwitching = false;
    if (manifest.live) this.loadAt(rank, dueAtMs);
    this.onLoaded();
  }
}
