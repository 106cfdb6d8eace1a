import type { SharingNotice, SharingStats } from '../delivery/engine-api.ts';
import type { SharingOptions } from './engine-slot.ts';
import type { PlayerError } from './player-error.ts';

export interface PlayerOptions extends SharingOptions {
  /** The manifest's URL. It may be relative to the page. */
  readonly src: string;
  /** Live streams only: how far behind the end of the newest segment to play. Three segments unless given. */
  readonly liveDelaySeconds?: number;
}

export type PipelineName = 'layered' | 'hls' | 'dash' | 'native';

/** The layer or rendition on screen. */
export interface Quality {
  /** A layer's track, such as `s2t1`, or a rendition's name. */
  readonly name: string;
  readonly width: number;
  readonly height: number;
  /** Undefined where the manifest does not say. */
  readonly frameRate: number | undefined;
  /** A layer's rate includes the layers that it needs. */
  readonly bitsPerSecond: number;
}

export interface PlaybackStats {
  /** Undefined until the manifest has been read. */
  readonly pipeline: PipelineName | undefined;
  readonly layer: Quality | undefined;
  /** Times that playback ran dry. Starting and seeking do not count. */
  readonly stalls: number;
  /** Media that is ready to play from the playhead on. */
  readonly bufferSeconds: number;
  /** Live streams only: how far the playhead is behind the moment now being recorded. */
  readonly liveDistanceSeconds: number | undefined;
}

export interface PlayerStats extends SharingStats, PlaybackStats {}

export interface PlayerEvents {
  /** Playback cannot go on. What is buffered still plays. */
  error: PlayerError;
  /** Sharing is off or reduced. Playback goes on over HTTP. */
  notice: SharingNotice;
  /** Another layer or rendition has come on screen. */
  quality: Quality;
}

export interface Player {
  stats(): PlayerStats;
  /** Returns the function that removes the listener. */
  on<Name extends keyof PlayerEvents>(event: Name, listener: (detail: PlayerEvents[Name]) => void): () => void;
  setSharing(on: boolean): void;
  /** Stops all transfers and frees the video element for another player. */
  destroy(): void;
}
