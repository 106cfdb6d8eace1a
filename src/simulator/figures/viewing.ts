import { amplitude } from '../../adaptation/layer-grid.ts';
import type { Layer } from '../../format/layered-manifest.ts';
import type { Quality } from '../stream.ts';
import type { Visit } from '../viewer.ts';

export interface Period {
  readonly fromMs: number;
  readonly toMs: number;
}

/** Sums over viewers and time. Those that end in `Ms` and are no time are weighted by the time played. */
export class Viewing {
  waitingMs = 0;
  playingMs = 0;
  stalledMs = 0;
  stalls = 0;
  longestStallMs = 0;
  skippedMs = 0;
  switches = 0;
  switchSteps = 0;
  bitRateMs = 0;
  relativeBitRateMs = 0;
  relativeLevelMs = 0;
  /** On the class's best quality. */
  atBestMs = 0;
  ratingMs = 0;
  /** The clock less the playhead, in seconds. */
  lagMs = 0;

  /** With `only`, just the time on that quality counts. A stall or a skip belongs to the quality that ends it. */
  constructor(visits: readonly Visit[], period: Period, only?: Quality) {
    for (const visit of visits) this.add(visit, period, only);
  }

  get presentMs(): number {
    return this.waitingMs + this.dueMs;
  }

  /** The time in which there should have been a picture. */
  get dueMs(): number {
    return this.playingMs + this.stalledMs + this.skippedMs;
  }

  private add({ spans, best }: Visit, { fromMs, toMs }: Period, only: Quality | undefined): void {
    let shown: Layer | undefined;
    for (const [index, { state, layer, seconds, fromMs: startMs }] of spans.entries()) {
      if (startMs >= toMs) return;
      const before = shown;
      shown = layer ?? shown;
      const endMs = spans[index + 1]?.fromMs ?? Infinity;
      const ms = Math.min(endMs, toMs) - Math.max(startMs, fromMs);
      if (ms < 0 || (only && only.name !== (layer ?? nextLayer(spans, index) ?? shown)?.name)) continue;
      if (state === 'waiting') this.waitingMs += ms;
      if (state === 'skipping') this.skippedMs += ms;
      if (state === 'stalled' && ms > 0) {
        this.stalledMs += ms;
        this.stalls++;
        this.longestStallMs = Math.max(this.longestStallMs, ms);
      }
      if (!layer) continue;
      if (before && before !== layer && startMs >= fromMs) {
        this.switches++;
        this.switchSteps += amplitude(before, layer);
      }
      this.playingMs += ms;
      this.bitRateMs += ms * layer.bitsPerSecond;
      this.relativeBitRateMs += (ms * layer.bitsPerSecond) / best.bitsPerSecond;
      this.relativeLevelMs += (ms * levelOf(layer)) / levelOf(best);
      if (layer.name === best.name) this.atBestMs += ms;
      this.ratingMs += ms * (layer.rating ?? NaN);
      this.lagMs += ms * (startMs / 1000 - seconds);
    }
  }
}

function nextLayer(spans: Visit['spans'], index: number): Layer | undefined {
  return spans.find(({ layer }, at) => at > index && layer)?.layer;
}

function levelOf({ spatial, temporal }: Quality): number {
  return 1 + spatial + temporal;
}

/** Until the first picture. One who never got it counts with the time that it waited. */
export function startUpSeconds({ spans: [first, second] }: Visit, endMs: number): number {
  return ((second?.fromMs ?? endMs) - first!.fromMs) / 1000;
}
