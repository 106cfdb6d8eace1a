import type { Place } from './schedule/followed-tracks.ts';
import type { Bytes } from '../protocol/bytes.ts';
import type { ByteRange } from '../protocol/canonical-url.ts';
import { shortHash } from '../protocol/piece-id.ts';
import type { Origin } from '../ports/origin.ts';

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
  /** Buffer that waiting for neighbours must leave alone, because the player steers by it. */
  readonly keptMs?: number;
  /** How many of the following pieces may be taken from neighbours before they are asked for. Unless given, a few if live. */
  readonly ahead?: number;
  /** The player tells of no piece until it has the one before. See `Engine.readAhead`. */
  readonly asksInTurn?: boolean;
  /** The track's own, by the manifest. It stands in until a piece has been measured. */
  readonly expectedBitsPerSecond?: number;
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
  /** The rate that adaptation should believe, or 0 if none is known. */
  readonly bitsPerSecond: number;
  /** The piece has not shown the origin's limit, so the rate may raise an estimate but must not lower one. */
  readonly isLowerBound: boolean;
}

/** Neighbours vouch for this many times what is played at most: any ladder's next step, with a player's margin. */
export const STEP_UP = 5;
/** A live manifest may lag a piece behind another viewer's, and a viewer who has just joined is two more behind. */
const LIVE_AHEAD = 3;

export type TrackPlace = Pick<
  PieceRequest,
  | 'track'
  | 'position'
  | 'stride'
  | 'durationMs'
  | 'priority'
  | 'ahead'
  | 'asksInTurn'
  | 'expectedBitsPerSecond'
  | 'timeLeftMs'
>;

export function placeOf(request: TrackPlace, live: boolean): Place {
  const { track, position, durationMs, timeLeftMs, stride = 1, priority = 0, expectedBitsPerSecond = 0 } = request;
  const ahead = request.ahead ?? (live ? LIVE_AHEAD : 0);
  return {
    track: shortHash(track),
    position,
    stride,
    durationMs,
    priority,
    live,
    isPunctual: live && !request.asksInTurn,
    ahead,
    expectedBitsPerSecond,
    timeLeftMs,
  };
}
