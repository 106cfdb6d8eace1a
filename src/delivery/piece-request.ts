import type { Place } from '../mesh/followed-tracks.ts';
import type { Bytes } from '../protocol/bytes.ts';
import type { ByteRange } from '../protocol/canonical-url.ts';
import { shortHash } from '../protocol/piece-id.ts';
import type { Origin } from './origin.ts';

/** The one question that a player asks: get this piece by this deadline. */
export interface PieceRequest {
  /** The same for every viewer of the track, and free of tokens and hosts. */
  readonly track: string;
  /** An integer that grows along the track and is the same for every viewer. */
  readonly position: number;
  /** How far on the next piece's position lies. 1 unless given. */
  readonly stride?: number;
  readonly durationMs: number;
  /** On the video element's timeline. Only for inspection. */
  readonly startSeconds?: number;
  /** HLS only, whose qualities are not named after their tracks: the playlist's bit rate. Only for inspection. */
  readonly listedBitsPerSecond?: number;
  readonly url: string;
  readonly range?: ByteRange;
  /** How long playback can go on without this piece, read afresh each time. At 0 the piece waits for no peer. */
  readonly timeLeftMs: () => number;
  /** 0, the default, for audio, base layers and whole renditions; higher for layers that playback can do without. */
  readonly priority?: number;
  /** Sound beside a picture, which says little of which film this is. */
  readonly accompanies?: boolean;
  /** Live streams only: the longest that this piece can have existed. An older seal is for a namesake. */
  readonly maxAgeMs?: number;
  /**
   * The origin is asked only for blocks that no neighbour has or is getting, and never because time is short. The
   * piece may then be late, or never come: abort it when it is of no more use.
   */
  readonly seedOnly?: boolean;
  /** The viewer would rather wait than add to the load of an origin that is slower than playback. */
  readonly yieldsToCrowd?: boolean;
  /** How many times the bit rate being played it takes to step up in quality. 2.5 unless given. */
  readonly stepUp?: number;
  /** The player's own way to the origin, with its hooks and credentials. */
  readonly origin?: Origin;
  readonly signal?: AbortSignal;
  readonly onProgress?: (loadedBytes: number, totalBytes: number | undefined) => void;
}

export interface Delivered {
  /** The caller's own copy, which it may detach. A packaged piece comes without its seal box. */
  readonly bytes: Bytes;
  readonly peerBytes: number;
  readonly originBytes: number;
  /**
   * The rate that adaptation should believe. Time that the piece was held back does not lower it, and a piece that was
   * already in the store does not raise it.
   */
  readonly bitsPerSecond: number;
}

export type TrackPlace = Pick<PieceRequest, 'track' | 'position' | 'stride' | 'durationMs' | 'priority'>;

export function placeOf({ track, position, durationMs, stride = 1, priority = 0 }: TrackPlace, live: boolean): Place {
  return { track: shortHash(track), position, stride, durationMs, priority, live };
}
