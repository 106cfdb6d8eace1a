import type { Engine } from '../../delivery/engine-api.ts';
import type { Layer, LayeredManifest, Track } from '../../format/layered-manifest.ts';
import type { Segment } from '../../format/segments.ts';
import type { Bytes } from '../../protocol/bytes.ts';

export type LayeredEngine = Pick<
  Engine,
  'get' | 'unfollow' | 'availability' | 'probe' | 'rates' | 'reportQuality' | 'stats'
>;

/** Where playback is. A video element in the browser; a counter in tests and simulations. */
export interface Playhead {
  seconds(): number;
  /** The speed at which it plays, or will when it is resumed. */
  rate(): number;
  isPaused(): boolean;
  /** Whether a seek by the viewer is under way. The playhead moves before anyone is told of that. */
  isViewerSeeking?(): boolean;
  /** Whether it is passing over a segment that came too late. A video element never does: it stalls. */
  isSkipping?(): boolean;
  seek(seconds: number): void;
  setRate(rate: number): void;
}

/** The decoder's buffer for video, or for audio. It is given one task at a time. */
export interface Sink<T extends Track> {
  /**
   * `pieces` are those of `track.needs`, in that order. Resolves to false if there is no room. Rejects with
   * `MalformedError`, having appended nothing, if they cannot be joined.
   */
  append(segment: Segment, track: T, pieces: readonly Bytes[]): Promise<boolean>;
  remove(startSeconds: number, endSeconds: number): Promise<void>;
  /** A browser may evict what was appended. */
  holds(segment: Segment): boolean;
}

/** A live stream as it grows. */
export interface LiveSource {
  /** The newest. */
  readonly manifest: LayeredManifest;
  /** The stream's present: the newest segment's end as it came out, moving on in real time. */
  edgeSeconds(): number;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** What the viewer watches on. Sizes are in device pixels. */
export interface Device {
  screenSize(): Size;
  /** Undefined while the player is hidden. */
  playerSize(): Size | undefined;
  canDecode(layer: Layer): boolean;
  /** Whether the viewer has told the browser to use little data. */
  savesData(): boolean;
  /** The link's nominal rate, which stands for the measured one at the start. Browsers do not tell it. */
  readonly linkBitsPerSecond?: number;
}
