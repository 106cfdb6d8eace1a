import type { Engine } from '../../delivery/engine-api.ts';
import { OriginError } from '../../delivery/origin.ts';
import type { Delivered } from '../../delivery/piece-request.ts';
import type { Track } from '../../format/layered-manifest.ts';
import { durationOf, type Segment } from '../../format/segments.ts';
import type { Clock } from '../../mesh/ports.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import { originFailure } from '../origin-failure.ts';
import { asDecodeError, type PlayerError } from '../player-error.ts';
import { type Attempt, ATTEMPTS_IN_PLAYBACK, retry } from '../retry.ts';
import type { LiveSource, Playhead } from './ports.ts';

/** A segment is appended this long before it is due on screen, since decoders read ahead. */
const APPEND_MARGIN_MS = 300;
/** At the start or after a seek, how much longer than for its base the picture waits for its other layers. */
const GRACE_MS = 250;
/** The next spatial layer has over three times the bits, and is chosen only with a margin. */
const STEP_UP = 5;

export interface SlotContext {
  readonly engine: Pick<Engine, 'get'>;
  readonly clock: Clock;
  readonly playhead: Playhead;
  readonly live: LiveSource | undefined;
  readonly onDelivered: (delivered: Delivered) => void;
  readonly onError: (error: PlayerError) => void;
}

/** A paused playhead, or one with a rate of 0, may move on at any moment. */
export function msUntil(seconds: number, playhead: Playhead): number {
  return Math.max(0, ((seconds - playhead.seconds()) * 1000) / (playhead.rate() || 1));
}

/** The pieces of one segment, from when they are asked for until they are appended. */
export class Slot<T extends Track> {
  private readonly held = new Map<string, Bytes>();
  private readonly pending = new Map<T, AbortController>();
  private readonly marginMs: number;
  private readonly isAwaited: boolean;
  private isClosed = false;
  private graceEndMs = -Infinity;

  /** `tracks` are the base and then whatever else is wanted, worst first. */
  constructor(
    readonly segment: Segment,
    private tracks: readonly T[],
    private readonly context: SlotContext,
    private readonly onChange: () => void,
  ) {
    const leadMs = msUntil(segment.startSeconds, context.playhead);
    this.marginMs = Math.min(APPEND_MARGIN_MS, leadMs / 2);
    this.isAwaited = leadMs === 0;
    for (const [priority, track] of tracks.entries()) void this.load(track, priority);
  }

  get isLoading(): boolean {
    return this.pending.size > 0;
  }

  /** Everything asked for has arrived, with time to spare. */
  get isEarly(): boolean {
    return !this.isClosed && this.held.size === this.tracks.length && this.timeLeftMs() > 0;
  }

  /** Asks for whatever `tracks` adds. A choice that would drop a layer in hand is ignored. */
  extend(tracks: readonly T[]): void {
    const before = this.tracks;
    if (!before.every((track) => tracks.includes(track))) return;
    this.tracks = tracks;
    for (const [priority, track] of tracks.entries()) if (!before.includes(track)) void this.load(track, priority);
  }

  /** The best that can be played from what has arrived. */
  best(): { track: T; pieces: Bytes[] } | undefined {
    const track = this.tracks.findLast(({ needs }) => needs.every((name) => this.held.has(name)));
    return track && { track, pieces: track.needs.map((name) => this.held.get(name)!) };
  }

  /** How much longer the missing layers are worth waiting for. */
  patienceMs(): number {
    return this.isLoading ? Math.max(this.timeLeftMs(), this.graceEndMs - this.context.clock.nowMs()) : 0;
  }

  /** Falls back to a lower layer, if there is one. */
  discard(track: T): boolean {
    return track !== this.tracks[0] && this.held.delete(track.name);
  }

  /** Stops all loading, for good. */
  close(): void {
    this.isClosed = true;
    for (const track of this.tracks) this.drop(track);
  }

  private timeLeftMs(): number {
    return Math.max(0, msUntil(this.segment.startSeconds, this.context.playhead) - this.marginMs);
  }

  private drop(track: T): void {
    const controller = this.pending.get(track);
    this.pending.delete(track);
    controller?.abort();
  }

  private async load(track: T, priority: number): Promise<void> {
    const { engine, clock, live, onDelivered, onError } = this.context;
    const { segment } = this;
    const controller = new AbortController();
    this.pending.set(track, controller);
    const request = {
      track: track.name,
      position: segment.position,
      durationMs: Math.round(durationOf(segment) * 1000),
      url: track.pieceUrl(segment.position),
      timeLeftMs: (): number => this.timeLeftMs(),
      priority,
      stepUp: STEP_UP,
    };
    const attempt: Attempt<Delivered> = (signal, onProgress) => {
      const maxAgeMs =
        live && Math.round((Math.max(live.edgeSeconds(), segment.endSeconds) - segment.startSeconds) * 1000);
      return engine.get({ ...request, maxAgeMs, signal, onProgress });
    };
    try {
      const delivered = await retry(attempt, {
        clock,
        signal: controller.signal,
        attempts: ATTEMPTS_IN_PLAYBACK,
        isDue: () => this.timeLeftMs() === 0,
        isLive: live !== undefined,
      });
      if (!this.pending.delete(track)) return;
      this.held.set(track.name, delivered.bytes);
      if (priority === 0 && this.isAwaited) this.graceEndMs = clock.nowMs() + GRACE_MS;
      onDelivered(delivered);
    } catch (error) {
      if (controller.signal.aborted) return;
      if (priority === 0)
        return onError(error instanceof OriginError ? originFailure(request.url, error) : asDecodeError(error));
      for (const other of this.tracks) if (other.needs.includes(track.name)) this.drop(other);
    }
    this.onChange();
  }
}
