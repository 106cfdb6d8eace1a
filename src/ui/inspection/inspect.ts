import { SwarmEngine } from '../../delivery/engine.ts';
import type { Delivered, PieceRequest } from '../../delivery/piece-request.ts';
import { setBounded } from '../../mesh/set-bounded.ts';
import { assemblePlayer } from '../../playback/player/create-player.ts';
import type { Player, PlayerOptions } from '../../playback/player/player-api.ts';

/** Three minutes of nine layers and audio. */
const MAX_PIECES = 900;

export interface PieceRecord extends Pick<PieceRequest, 'track' | 'listedBitsPerSecond'> {
  /** On the video element's timeline. */
  readonly startSeconds: number;
  readonly durationSeconds: number;
  /** Absent while the piece is on its way. */
  readonly delivered?: Pick<Delivered, 'peerBytes' | 'originBytes'>;
}

/** A read-only view of whichever engine feeds a video. It runs no timer. */
export class Inspection {
  /** Undefined until the manifest has been read. */
  engine: SwarmEngine | undefined;
  private records = new Map<string, PieceRecord>();

  /** The pieces that the player has lately asked this engine for, without those that failed or were given up. */
  pieces(): PieceRecord[] {
    return [...this.records.values()];
  }

  follow(engine: SwarmEngine): SwarmEngine {
    const records = (this.records = new Map());
    this.engine = engine;
    const get = engine.get.bind(engine);
    engine.get = (request) => {
      const result = get(request);
      record(records, request, result);
      return result;
    };
    return engine;
  }
}

const inspections = new WeakMap<HTMLVideoElement, Inspection>();

/** It follows every player that `createInspectedPlayer` makes for this video. */
export function inspect(video: HTMLVideoElement): Inspection {
  const inspection = inspections.get(video) ?? new Inspection();
  inspections.set(video, inspection);
  return inspection;
}

export function createInspectedPlayer(video: HTMLVideoElement, options: PlayerOptions): Player {
  return assemblePlayer(video, options, (...parts) => inspect(video).follow(new SwarmEngine(...parts)));
}

function record(records: Map<string, PieceRecord>, request: PieceRequest, result: Promise<Delivered>): void {
  const { track, listedBitsPerSecond, position, startSeconds = 0, durationMs } = request;
  const key = `${position} ${track}`;
  // A piece that is asked for again, as after a seek, comes from the store.
  if (records.get(key)?.delivered) return;
  const asked = { track, listedBitsPerSecond, startSeconds, durationSeconds: durationMs / 1000 };
  setBounded(records, key, asked, MAX_PIECES);
  result.then(
    ({ peerBytes, originBytes }) =>
      setBounded(records, key, { ...asked, delivered: { peerBytes, originBytes } }, MAX_PIECES),
    () => records.get(key) === asked && records.delete(key),
  );
}
