import type { Clock } from '../../ports/ports.ts';
import type { SignalingClient } from '../../mesh/membership/signaling-client.ts';
import { type FiguresMessage, MAX_SURVEYED_OVERLAYS, type OverlayFigures } from '../../protocol/signaling-messages.ts';

/** How long the first figures are worth waiting for. */
const FIRST_ANSWER_MS = 2000;

/** Overlays' figures, as the server last gave them. It is asked only while somebody wants them. */
export class OverlaySurvey {
  private figures: ReadonlyMap<number, OverlayFigures> | undefined;
  private overlays: readonly number[] = [];
  private firstWantedAtMs: number | undefined;
  private askedAtMs = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly signaling: SignalingClient,
  ) {}

  /** See `Engine.overlayFigures`. */
  read(overlays: readonly number[], maxAgeMs: number): ReadonlyMap<number, OverlayFigures> | undefined {
    const nowMs = this.clock.nowMs();
    const { state } = this.signaling;
    this.overlays = overlays.slice(-MAX_SURVEYED_OVERLAYS);
    this.firstWantedAtMs ??= nowMs;
    if (state !== 'connected' && state !== 'connecting') return new Map();
    if (nowMs - this.askedAtMs >= maxAgeMs) this.ask();
    return this.figures ?? (nowMs - this.firstWantedAtMs < FIRST_ANSWER_MS ? undefined : new Map());
  }

  ask(): void {
    if (!this.overlays.length) return;
    this.askedAtMs = this.clock.nowMs();
    this.signaling.send({ type: 'survey', overlays: this.overlays });
  }

  answered({ overlays, figures }: FiguresMessage): void {
    this.figures = new Map(figures.map((entry, place) => [overlays[place]!, entry]));
  }
}
