import { MAX_TRACKS } from '../../mesh/neighbours/buffer-map.ts';
import type { Clock } from '../../ports/ports.ts';
import { setBounded } from '../../mesh/set-bounded.ts';

/** A track that has not been asked for in this many pieces' time has been left. A live manifest may skip a beat. */
const LAPSE_PIECES = 4;

/** Where the player is on a track. */
export interface Place {
  readonly track: number;
  readonly position: number;
  readonly stride: number;
  readonly durationMs: number;
  readonly priority: number;
  readonly live: boolean;
  /** Its viewers learn of each piece as it is listed, so that they can fetch its parts between them. */
  readonly isPunctual: boolean;
  /** How many of the following pieces may be taken before the player asks for them. */
  readonly ahead: number;
  /** 0 where the manifest does not say. */
  readonly expectedBitsPerSecond: number;
  readonly timeLeftMs: () => number;
}

interface Followed {
  readonly place: Place;
  readonly untilMs: number;
  /** 0 until a piece has arrived. */
  bitsPerSecond: number;
}

/** The tracks that the player has asked for lately. */
export class FollowedTracks {
  /** Of the piece that was asked for last. */
  pieceMs = Infinity;
  private readonly tracks = new Map<number, Followed>();

  constructor(private readonly clock: Clock) {}

  get count(): number {
    return [...this.tracks.keys()].filter((track) => this.placeOn(track)).length;
  }

  /** Of all together. */
  get bitsPerSecond(): number {
    let sum = 0;
    for (const [track, { bitsPerSecond }] of this.tracks) if (this.placeOn(track)) sum += bitsPerSecond;
    return sum;
  }

  placeOn(track: number): Place | undefined {
    const followed = this.tracks.get(track);
    return followed && this.clock.nowMs() < followed.untilMs ? followed.place : undefined;
  }

  /** Of a usual piece. 0 if nothing is known of the track. */
  pieceBytes({ track, durationMs, expectedBitsPerSecond }: Place): number {
    return ((this.tracks.get(track)?.bitsPerSecond || expectedBitsPerSecond) * durationMs) / 8000;
  }

  follow(asked: Place): void {
    const before = this.tracks.get(asked.track);
    this.pieceMs = Math.max(asked.durationMs, 1000);
    // Filling in a recent piece does not move the player's place back; a seek does.
    const behind = (before?.place.position ?? 0) - asked.position;
    const place = before && behind > 0 && behind <= LAPSE_PIECES * asked.stride ? before.place : asked;
    const untilMs = this.clock.nowMs() + LAPSE_PIECES * this.pieceMs;
    setBounded(this.tracks, place.track, { place, untilMs, bitsPerSecond: before?.bitsPerSecond ?? 0 }, MAX_TRACKS);
  }

  unfollow(track: number): void {
    this.tracks.delete(track);
  }

  measured({ track, durationMs }: Place, pieceBytes: number): void {
    const followed = this.tracks.get(track);
    if (!followed) return;
    const sample = (pieceBytes * 8000) / durationMs;
    const before = followed.bitsPerSecond || sample;
    followed.bitsPerSecond = before + (sample - before) / 4;
  }

  /** The place of a piece that the player will soon ask for. */
  upcoming(track: number, position: number): Place | undefined {
    const place = this.placeOn(track);
    const pieces = place ? (position - place.position) / place.stride : 0;
    if (!place || pieces <= 0 || pieces > place.ahead) return undefined;
    const timeLeftMs = (): number => {
      const from = this.tracks.get(track)?.place ?? place;
      return from.timeLeftMs() + ((position - from.position) / from.stride) * from.durationMs;
    };
    return { ...place, position, timeLeftMs };
  }
}
