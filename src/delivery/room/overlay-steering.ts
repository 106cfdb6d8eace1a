import { isSettled } from '../../adaptation/newcomer-priority.ts';
import { overlayFigures } from '../../adaptation/overlay-figures.ts';
import {
  type Indicators,
  type OverlayAlgorithm,
  reachableOverlay,
  REQUEST_WINDOW_MS,
  smoothIndicators,
  SWITCHING_PERIOD_MS,
} from '../../adaptation/overlay-switching.ts';
import type { Clock } from '../../ports/ports.ts';
import { shortHash } from '../../protocol/piece-id.ts';
import type { Engine } from '../engine-api.ts';

/** How old the figures may be for a viewer whose link would carry no more than it has. */
const IDLE_FIGURES_MS = 30_000;
/** The weight of one piece in the share that comes from neighbours. */
const PEER_SHARE_WEIGHT = 0.25;
/** What a viewer who is behind live must have buffered to rise, and to stay while its buffer shrinks. */
const RESERVE_MS = { rise: 12_000, stay: 8000 };
const EMPTY_OVERLAY = overlayFigures({ viewers: 0, uploadCopies: 0, peerCopies: 0 });

export interface Rendition {
  /** The same for every viewer of its pieces. */
  readonly name: string;
  readonly bitsPerSecond: number;
}

/** A player that picks among renditions by its own measure of its link. */
export interface LadderPlayer {
  /** Lowest first. */
  renditions(): readonly Rendition[];
  /** The most that its link and its settings allow. 0 while the choice is manual. */
  allowedBitsPerSecond(): number;
  /** Keeps its choice at or below this rank, and its buffer across switches. Undefined gives it a free hand. */
  limit(rank: number | undefined): void;
}

export interface OverlayPolicy {
  readonly algorithm: OverlayAlgorithm;
  /** How long a viewer may be held below what its link carries, before the origin is left to carry it. */
  readonly longestHoldMs: number;
}

/** A video piece, as it stands when the player asks for it. */
export interface AskedPiece {
  readonly rendition: string;
  readonly durationMs: number;
  readonly timeLeftMs: number;
  /** From the piece's end to the live edge. Infinity on demand. */
  readonly behindLiveMs: number;
}

export interface Arrival {
  /** Undefined for a piece that had no deadline to meet: the first, and the first after a seek. */
  readonly onTime: boolean | undefined;
  readonly peerShare: number;
}

/**
 * One viewer's place among the overlays. It always reports that place. Given a policy, it also sets the highest
 * rendition that the player may choose; whether the link carries that rendition is still for the player to judge.
 */
export class OverlaySteering {
  private piece: AskedPiece | undefined;
  private indicators: Indicators = { deliveryRatio: 1, windowState: 1 };
  private round: { startMs: number; due: number; onTime: number };
  private peerShare = 0;
  /** Whether the piece had less time left than the one before it, of the same rendition. */
  private isDraining = false;
  /** Since this overlay was entered, and until the viewer has settled in it. */
  private fetchedMs: number | undefined;
  private ceiling = Infinity;
  private heldSinceMs: number | undefined;
  private closed = false;

  constructor(
    private readonly engine: Pick<Engine, 'reportQuality' | 'overlayFigures' | 'rates'>,
    private readonly clock: Pick<Clock, 'nowMs'>,
    private readonly player: LadderPlayer,
    private readonly policy: () => OverlayPolicy | undefined,
  ) {
    this.round = { startMs: clock.nowMs(), due: 0, onTime: 0 };
  }

  asked(piece: AskedPiece): void {
    if (piece.rendition !== this.piece?.rendition) this.fetchedMs = 0;
    this.isDraining = piece.rendition === this.piece?.rendition && piece.timeLeftMs < this.piece.timeLeftMs;
    if (isSettled(piece.timeLeftMs, this.fetchedMs ?? 0)) this.fetchedMs = undefined;
    this.piece = piece;
    this.review(false);
  }

  /** Of the piece asked for last. */
  arrived({ onTime, peerShare }: Arrival): void {
    const { piece, round } = this;
    if (!piece) return;
    if (this.fetchedMs !== undefined) this.fetchedMs += piece.durationMs;
    this.peerShare += PEER_SHARE_WEIGHT * (peerShare - this.peerShare);
    round.due += Number(onTime !== undefined);
    round.onTime += Number(onTime === true);
    const endsRound = round.due > 0 && this.clock.nowMs() - round.startMs >= SWITCHING_PERIOD_MS;
    if (endsRound) {
      const windowMs = Math.min(REQUEST_WINDOW_MS, piece.timeLeftMs + piece.durationMs + piece.behindLiveMs);
      const windowState = Math.min(1, piece.timeLeftMs / windowMs);
      this.indicators = smoothIndicators(this.indicators, { deliveryRatio: round.onTime / round.due, windowState });
      this.round = { startMs: this.clock.nowMs(), due: 0, onTime: 0 };
    }
    this.review(endsRound);
  }

  /** Gives the player its free hand back. */
  close(): void {
    this.closed = true;
    this.player.limit(undefined);
  }

  /** The algorithm sends a viewer down only as a round ends. */
  private review(endsRound: boolean): void {
    if (this.closed) return;
    const renditions = this.player.renditions();
    const current = renditions.findIndex(({ name }) => name === this.piece?.rendition);
    const ids = renditions.map(({ name }) => shortHash(name));
    const policy = this.policy();
    if (current < 0) return this.player.limit(policy && Infinity);
    const allowedBitsPerSecond = this.player.allowedBitsPerSecond();
    const carried = renditions.findLastIndex(({ bitsPerSecond }) => bitsPerSecond <= allowedBitsPerSecond);
    const qualityClass = Math.max(current, carried);
    const overlay = {
      id: ids[current]!,
      adjacent: ids.filter((_, rank) => Math.abs(rank - current) === 1),
      bitsPerSecond: renditions[current]!.bitsPerSecond,
      peerCopies: this.peerShare * this.indicators.deliveryRatio,
      newcomer: this.fetchedMs !== undefined,
    };
    this.engine.reportQuality({ qualityClass, level: current, levels: renditions.length, overlay });
    if (!policy) return this.player.limit(undefined);

    const reachable = this.reach(renditions, ids, current, qualityClass > current, policy.algorithm);
    const affordable = policy.longestHoldMs === Infinity ? this.affordable(current) : Infinity;
    const reach = Math.min(reachable, affordable);
    const nowMs = this.clock.nowMs();
    this.ceiling = reachable < current && !endsRound ? Math.min(this.ceiling, current, affordable) : reach;
    this.heldSinceMs = reach >= current && reach < qualityClass ? (this.heldSinceMs ?? nowMs) : undefined;
    const isFree = this.ceiling === ids.length - 1 || nowMs - (this.heldSinceMs ?? nowMs) >= policy.longestHoldMs;
    this.player.limit(isFree ? Infinity : this.ceiling);
  }

  /**
   * The highest rank that the buffer allows, behind a live edge that the viewer could be at. With no origin to carry it, a
   * rise would spend a buffer that it lacks. The algorithm falls only once pieces are late, and by then a whole overlay
   * has stalled and rushes the one below.
   */
  private affordable(current: number): number {
    const { behindLiveMs, durationMs, timeLeftMs } = this.piece!;
    if (behindLiveMs === Infinity || behindLiveMs <= 2 * durationMs || timeLeftMs >= RESERVE_MS.rise) return Infinity;
    return this.isDraining && timeLeftMs < RESERVE_MS.stay ? Math.max(0, current - 1) : current;
  }

  private reach(
    renditions: readonly Rendition[],
    ids: readonly number[],
    current: number,
    wantsToRise: boolean,
    algorithm: OverlayAlgorithm,
  ): number {
    const maxAgeMs = current === ids.length - 1 ? Infinity : wantsToRise ? SWITCHING_PERIOD_MS : IDLE_FIGURES_MS;
    const figures = this.engine.overlayFigures(ids, maxAgeMs);
    if (!figures) return current;
    const overlays = renditions.map(({ bitsPerSecond }, rank) => ({
      bitsPerSecond,
      ...(figures.get(ids[rank]!) ?? EMPTY_OVERLAY),
    }));
    const { uploadBitsPerSecond } = this.engine.rates();
    return reachableOverlay({ overlays, current, uploadBitsPerSecond, ...this.indicators }, algorithm);
  }
}
