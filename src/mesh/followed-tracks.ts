import type { PieceId } from '../protocol/piece-id.ts';
import { MAX_TRACKS, setBounded } from './neighbour.ts';
import type { Clock } from './ports.ts';

const AHEAD_PIECES = 3;
const LAPSE_PIECES = 3;
const LAPSE_GRACE_MS = 2000;

/** Where the player is on a track. */
export interface Place {
  readonly track: number;
  readonly position: number;
  readonly stride: number;
  readonly durationMs: number;
  readonly priority: number;
  readonly live: boolean;
}

export interface FollowedTrack extends Place {
  readonly askedAtMs: number;
  /** 0 until a piece has arrived. */
  readonly bitsPerSecond: number;
}

/** The furthest position that may be taken before the player asks for it. */
export function reachOf({ position, stride }: Place): number {
  return position + AHEAD_PIECES * stride;
}

/** The tracks that the player has asked for lately. */
export class FollowedTracks {
  private readonly tracks = new Map<number, FollowedTrack>();

  constructor(private readonly clock: Clock) {}

  all(): FollowedTrack[] {
    return [...this.tracks.keys()].flatMap((track) => this.get(track) ?? []);
  }

  /** Of all followed tracks together. */
  get bitsPerSecond(): number {
    return this.bitsPerSecondUpTo(Infinity);
  }

  /** Of the followed tracks that are needed at least as much as this. */
  bitsPerSecondUpTo(priority: number): number {
    let sum = 0;
    for (const followed of this.tracks.values()) {
      if (followed.priority <= priority && this.get(followed.track)) sum += followed.bitsPerSecond;
    }
    return sum;
  }

  get(track: number): FollowedTrack | undefined {
    const followed = this.tracks.get(track);
    if (!followed) return undefined;
    const idleMs = this.clock.nowMs() - followed.askedAtMs;
    return idleMs < LAPSE_PIECES * followed.durationMs + LAPSE_GRACE_MS ? followed : undefined;
  }

  follow(place: Place): void {
    const before = this.tracks.get(place.track);
    // Filling in a recent piece does not move the player's place back; a seek does.
    const behind = (before?.position ?? 0) - place.position;
    const position = behind > 0 && behind <= AHEAD_PIECES * place.stride ? place.position + behind : place.position;
    const followed = { ...place, position, askedAtMs: this.clock.nowMs(), bitsPerSecond: before?.bitsPerSecond ?? 0 };
    setBounded(this.tracks, place.track, followed, MAX_TRACKS);
  }

  unfollow(track: number): void {
    this.tracks.delete(track);
  }

  measured(track: number, pieceBytes: number): void {
    const followed = this.tracks.get(track);
    if (!followed) return;
    const sample = (pieceBytes * 8000) / followed.durationMs;
    const before = followed.bitsPerSecond || sample;
    this.tracks.set(track, { ...followed, bitsPerSecond: before + (sample - before) / 4 });
  }

  /** Whether this is a live piece that the player will ask for once its manifest lists it. */
  isUpcoming({ track, position }: PieceId): boolean {
    const followed = this.get(track);
    if (!followed?.live) return false;
    return position > followed.position && position <= reachOf(followed);
  }
}
