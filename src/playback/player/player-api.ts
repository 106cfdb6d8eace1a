import type { SharingNotice } from '../../delivery/engine-api.ts';
import type { AdaptationOptions } from './adaptation-options.ts';
import type { SharingState } from '../sharing/consent.ts';
import type { SharingControls, SharingOptions, SharingStats } from '../sharing/engine-slot.ts';
import type { PlayerError } from './player-error.ts';
import type { RequestOptions } from '../http/request-options.ts';

export interface PlayerOptions extends SharingOptions, AdaptationOptions, RequestOptions {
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

export type TrackKind = 'audio' | 'captions';

/** A soundtrack, or captions, that the viewer can choose. */
export interface MediaTrack {
  /** Empty where the stream does not say, and so is `language`. */
  readonly label: string;
  readonly language: string;
  readonly selected: boolean;
}

/** Where a viewer of a live stream can seek, on the video element's timeline. */
export interface LiveRange {
  readonly startSeconds: number;
  /** The set delay behind live. To go live, seek here. */
  readonly endSeconds: number;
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

/** The `quality` option names none of the stream's, so the choice stays automatic. */
export interface QualityNotice {
  readonly code: 'no-such-quality';
  readonly message: string;
}

export interface PlayerEvents {
  /** Playback cannot go on. What is buffered still plays. */
  error: PlayerError;
  /** Something is not as it was asked for, such as sharing. Playback goes on. */
  notice: SharingNotice | QualityNotice;
  /** Another layer or rendition has come on screen. */
  quality: Quality;
  /** Once at the start, and at each change. */
  sharing: SharingState;
}

export interface Player extends SharingControls {
  stats(): PlayerStats;
  /** Returns the function that removes the listener. */
  on<Name extends keyof PlayerEvents>(event: Name, listener: (detail: PlayerEvents[Name]) => void): () => void;
  /** The layers or renditions to choose from, lowest bit rate first. Complete by the first `quality` event. */
  qualities(): Quality[];
  /** Changes the options given, while playing. Throws `bad-option`, having changed nothing. */
  setAdaptation(changes: AdaptationOptions): void;
  /** Captions include the video's own `<track>` elements. Audio is empty where the stream names no soundtrack. */
  tracks(kind: TrackKind): MediaTrack[];
  /** Takes an index into `tracks(kind)`, or -1 for no captions. Throws `bad-option`, having changed nothing. */
  selectTrack(kind: TrackKind, index: number): void;
  /** Undefined unless the stream is live. */
  liveRange(): LiveRange | undefined;
  /** After an `error`, loads the stream again, and goes on from the same position or from live. */
  retry(): void;
  /** Stops all transfers and frees the video element for another player. */
  destroy(): void;
}
