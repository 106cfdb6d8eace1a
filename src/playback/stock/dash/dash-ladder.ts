import type { MediaPlayerClass, Representation } from 'dashjs';
import type { LadderPlayer, Rendition } from '../../../delivery/room/overlay-steering.ts';

/** dash.js's value for no limit. */
export const UNLIMITED = -1;

/** The current period's, lowest first. */
export function videoRepresentations(player: MediaPlayerClass): Representation[] {
  try {
    return player.getRepresentationsByTypeUnfiltered('video');
  } catch {
    // dash.js throws while it has no source.
    return [];
  }
}

/** dash.js's video representations, and a limit on them that adds to the site's own and is undone afterwards. */
export class DashLadder implements LadderPlayer {
  /** While a limit is set: the site's own settings, and the limit as it was written. */
  private held: { siteKbit: number; siteFastSwitch: boolean | undefined; writtenKbit: number } | undefined;

  constructor(private readonly player: MediaPlayerClass) {}

  renditions(): Rendition[] {
    return videoRepresentations(this.player).map(({ id, bandwidth }) => ({
      name: String(id),
      bitsPerSecond: bandwidth,
    }));
  }

  allowedBitsPerSecond(): number {
    if (!this.player.getSettings().streaming?.abr?.autoSwitchBitrate?.video) return 0;
    return 1000 * Math.min(this.player.getAverageThroughput('video') || 0, this.siteKbit());
  }

  limit(rank: number | undefined): void {
    const { held, player } = this;
    if (rank === undefined && !held) return;
    const siteKbit = this.siteKbit();
    const siteFastSwitch = held ? held.siteFastSwitch : player.getSettings().streaming?.buffer?.fastSwitchEnabled;
    const kbit = Math.min(siteKbit, videoRepresentations(player)[rank ?? Infinity]?.bitrateInKbit ?? Infinity);
    const writtenKbit = kbit === Infinity ? UNLIMITED : kbit;
    this.held = rank === undefined ? undefined : { siteKbit, siteFastSwitch, writtenKbit };
    // Each write of the limit makes dash.js forget what its buffer rule has learnt.
    if (writtenKbit !== this.settingKbit())
      player.updateSettings({ streaming: { abr: { maxBitrate: { video: writtenKbit } } } });
    // A fast switch fetches again what is already buffered.
    player.updateSettings({ streaming: { buffer: { fastSwitchEnabled: this.held ? false : siteFastSwitch } } });
  }

  private settingKbit(): number {
    return this.player.getSettings().streaming?.abr?.maxBitrate?.video ?? UNLIMITED;
  }

  /** A setting other than the one written here is the site's newer wish. */
  private siteKbit(): number {
    const kbit = this.settingKbit();
    if (kbit === this.held?.writtenKbit) return this.held.siteKbit;
    return kbit > 0 ? kbit : Infinity;
  }
}
