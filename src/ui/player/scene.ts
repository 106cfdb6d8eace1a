import type { Player } from '../../playback/player/player-api.ts';
import type { PlayerError } from '../../playback/player/player-error.ts';
import type { Say } from './strings.ts';

/** What the frame lets its overlays see and do. The player in it changes with the stream. */
export interface Scene {
  readonly host: HTMLElement;
  readonly video: HTMLVideoElement;
  readonly player: Player | undefined;
  readonly error: PlayerError | undefined;
  /** The `quality` option as it is now. */
  readonly quality: string;
  readonly say: Say;
  chooseQuality(name: string): void;
}

/** Some of the player's surface. `render` brings it up to date, and may be called at any time. */
export interface Part {
  readonly element: HTMLElement;
  render(): void;
}

/** Whether the viewer is waiting for media, rather than the player for the viewer. */
export function isLoading({ video, player, error }: Scene): boolean {
  if (!player || error) return false;
  if (video.readyState === video.HAVE_NOTHING || video.seeking) return true;
  const willStart = video.autoplay && video.played.length === 0 && video.networkState === video.NETWORK_LOADING;
  return video.readyState < video.HAVE_FUTURE_DATA && !video.ended && (!video.paused || willStart);
}
