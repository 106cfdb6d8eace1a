import { OriginError } from '../../../ports/origin.ts';
import type { Delivered } from '../../../delivery/piece-request.ts';
import type { Track } from '../../../format/layered-manifest.ts';
import { durationOf, type Segment } from '../../../format/segments.ts';
import type { Clock } from '../../../ports/ports.ts';
import type { Bytes } from '../../../protocol/bytes.ts';
import { originFailure } from '../../http/origin-failure.ts';
import { asDecodeError, type PlayerError } from '../../player/player-error.ts';
import { type Attempt, ATTEMPTS_IN_PLAYBACK, retry } from '../../http/retry.ts';
import type { LayeredEngine, LiveSource, Playhead } from '../ports.ts';

/** A segment is appended this long before it is due on screen, since decoders read ahead. */
const APPEND_MARGIN_MS = 300;
/** More layers for a segment that is in the sink must arrive this long before it is due, and be appended by the limit. */
const REPLACE_MARGIN_MS = 1000;
const REPLACE_LIMIT_MS = 700;
/** A piece may be larger than its track's average. */
const LEAST_MISSING_SHARE = 0.05;
/** At the start or after a seek, how much longer than for its base the picture waits for its other layers. */
const GRACE_MS = 250;

export interface SlotContext {
  readonly engine: LayeredEngine;
  readonly clock: Clock;
  readonly playhead: Playhead;
  readonly live: LiveSource | undefined;
  /** Playback waits for every layer that is wanted. */
  readonly isStrict: () => boolean;
  /** The origin does not fill in for neighbours on layers above the base. */
  readonly isSeedOnly: () => boolean;
  readonly yieldsToCrowd: () => boolean;
  readonly onDelivered: (delivered: Delivered, priority: number) => void;
  readonly onError: (error: PlayerError) => void;
}

export interface Playable<T> {
  readonly track: T;
  /** Those of `track.needs`, in that order. */
  readonly pieces: readonly Bytes[];
}

/** A paused playhead, or one with a rate of 0, may move on at any moment. */
export function msUntil(seconds: number, playhead: Playhead): number {
  return Math.max(0, ((seconds - playhead.seconds()) * 1000) / (playhead.rate() || 1));
}

/** A live manifest that redirects may lead elsewhere at each reload, and its pieces with it. */
function newestOf(track: Track, live: LiveSource | undefined): Track {
  const listed = live ? [live.manifest.audio, ...live.manifest.layers] : [];
  return listed.find((other) => other?.name === track.name) ?? track;
}

/** A layer's listed rate includes those that it needs. */
export function ownBitsPerSecond({ name, needs, bitsPerSecond }: Track, tracks: readonly Track[]): number {
  const rates = new Map<string, number>();
  for (const track of tracks.toSorted((a, b) => a.needs.length - b.needs.length)) {
    if (needs.includes(track.name))
      rates.set(
        track.name,
        track.needs.reduce((rest, need) => rest - (rates.get(need) ?? 0), track.bitsPerSecond),
      );
  }
  return rates.get(name) ?? bitsPerSecond;
}

/** The pieces of one segment, from when they are asked for until the sink lets go of it. */
export class Slot<T extends Track> {
  /** What the sink has of this segment. */
  shown: T | undefined;
  /** The base and then whatever else is wanted, worst first. */
  private tracks: readonly T[] = [];
  private readonly held = new Map<string, Bytes>();
  private readonly pending = new Map<string, { readonly controller: AbortController; loadedBytes: number }>();
  /** Refused or damaged, so not asked for again. */
  private readonly failed = new Set<string>();
  private readonly noticeMs = new Map<string, number>();
  private readonly marginMs: number;
  private readonly isAwaited: boolean;
  private graceEndMs = -Infinity;

  constructor(
    readonly segment: Segment,
    private readonly context: SlotContext,
    private readonly onChange: () => void,
  ) {
    const leadMs = this.leadMs();
    this.marginMs = Math.min(APPEND_MARGIN_MS, leadMs / 2);
    this.isAwaited = leadMs === 0;
  }

  get wanted(): T | undefined {
    return this.tracks.at(-1);
  }

  get isLoading(): boolean {
    return this.pending.size > 0;
  }

  /** It is in the sink, and no more pieces could come in time to change that. */
  get isFinal(): boolean {
    return this.shown !== undefined && this.timeLeftMs() === 0;
  }

  /** The decoder may have begun on it. */
  get isTooNearToReplace(): boolean {
    return this.leadMs() < REPLACE_LIMIT_MS;
  }

  /** Asks for those of `tracks` that are not in hand, and stops asking for any others. */
  want(tracks: readonly T[]): void {
    const isNew = tracks.at(-1) !== this.wanted;
    for (const { name } of this.tracks) if (!tracks.some((track) => track.name === name)) this.drop(name);
    this.tracks = tracks;
    if (!isNew && this.timeLeftMs() === 0) return;
    for (const [priority, track] of tracks.entries()) {
      const { name, needs } = track;
      const isOfUse = !this.held.has(name) && !needs.some((need) => this.failed.has(need));
      if (isOfUse && !this.pending.has(name)) void this.load(track, priority);
    }
  }

  /** The best of the wanted layers that can be played from what has arrived, within `limit` if that is given. */
  best(limit?: T): Playable<T> | undefined {
    const isPlayable = (name: string): boolean => this.held.has(name) && (limit?.needs.includes(name) ?? true);
    const track = this.tracks.findLast(({ needs }) => needs.every(isPlayable));
    return track && { track, pieces: track.needs.map((name) => this.held.get(name)!) };
  }

  /** Whether any of these tracks was asked for at least `noticeMs` before its time, and is late or still on its way. */
  lacks(names: readonly string[], noticeMs: number): boolean {
    const wasAsked = (name: string): boolean =>
      Boolean(this.wanted?.needs.includes(name)) && (this.noticeMs.get(name) ?? 0) >= noticeMs;
    return names.some((name) => wasAsked(name) && this.missingBits(name, 1) > 0);
  }

  /** What is still to come of a piece that should have `wholeBits`. */
  missingBits(name: string, wholeBits: number): number {
    if (this.held.has(name)) return 0;
    const isLost = this.tracks.find((track) => track.name === name)?.needs.some((need) => this.failed.has(need));
    if (isLost) return 0;
    return Math.max(wholeBits - 8 * (this.pending.get(name)?.loadedBytes ?? 0), wholeBits * LEAST_MISSING_SHARE);
  }

  timeLeftMs(): number {
    return Math.max(0, this.leadMs() - (this.shown ? REPLACE_MARGIN_MS : this.marginMs));
  }

  /** How much longer the missing layers are worth waiting for. */
  patienceMs(): number {
    if (!this.isLoading) return 0;
    if (!this.shown && this.context.isStrict()) return Infinity;
    return Math.max(this.timeLeftMs(), this.graceEndMs - this.context.clock.nowMs());
  }

  /** Falls back to a lower layer, if there is one. */
  discard(track: T): boolean {
    if (track === this.tracks[0]) return false;
    this.failed.add(track.name);
    return this.held.delete(track.name);
  }

  stopLoading(): void {
    for (const name of this.pending.keys()) this.drop(name);
  }

  private leadMs(): number {
    return msUntil(this.segment.startSeconds, this.context.playhead);
  }

  private drop(name: string): void {
    const transfer = this.pending.get(name);
    this.pending.delete(name);
    transfer?.controller.abort();
  }

  private async load(track: T, priority: number): Promise<void> {
    const { engine, clock, live, isSeedOnly, onDelivered, onError } = this.context;
    const { segment } = this;
    const controller = new AbortController();
    const transfer = { controller, loadedBytes: 0 };
    this.pending.set(track.name, transfer);
    this.noticeMs.set(track.name, this.timeLeftMs());
    const request = {
      track: track.name,
      position: segment.position,
      durationMs: Math.round(durationOf(segment) * 1000),
      startSeconds: segment.startSeconds,
      timeLeftMs: (): number => this.timeLeftMs(),
      priority,
      expectedBitsPerSecond: ownBitsPerSecond(track, this.tracks),
      yieldsToCrowd: this.context.yieldsToCrowd(),
      seedOnly: priority > 0 && !this.isAwaited && isSeedOnly(),
    };
    const url = (): string => newestOf(track, live).pieceUrl(segment.position);
    const attempt: Attempt<Delivered> = (signal, onLife) => {
      const maxAgeMs =
        live && Math.round((Math.max(live.edgeSeconds(), segment.endSeconds) - segment.startSeconds) * 1000);
      const onProgress = (loadedBytes: number): void => {
        transfer.loadedBytes = loadedBytes;
        onLife();
      };
      return engine.get({ ...request, url: url(), maxAgeMs, signal, onProgress });
    };
    try {
      const delivered = await retry(attempt, {
        clock,
        signal: controller.signal,
        attempts: ATTEMPTS_IN_PLAYBACK,
        isDue: () => this.timeLeftMs() === 0,
        isLive: live !== undefined,
      });
      if (controller.signal.aborted) return;
      this.pending.delete(track.name);
      this.held.set(track.name, delivered.bytes);
      if (priority === 0 && this.isAwaited) this.graceEndMs = clock.nowMs() + GRACE_MS;
      onDelivered(delivered, priority);
    } catch (error) {
      if (controller.signal.aborted) return;
      if (priority === 0)
        return onError(error instanceof OriginError ? originFailure(url(), error) : asDecodeError(error));
      this.failed.add(track.name);
      for (const { name, needs } of this.tracks) if (needs.includes(track.name)) this.drop(name);
    }
    this.onChange();
  }
}
