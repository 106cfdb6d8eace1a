import { amplitude, contains, type LayerOption } from './layer-grid.ts';

/** One late segment causes one step down. */
const FALL_GAP_SECONDS = 3;
const FIRST_BAN_MS = 40_000;
const LONGEST_BAN_MS = 240_000;

/**
 * Steadies a target that depends on neighbours. The plan already shows less of a segment that is late, and a deep fall
 * would end flows that took long to get. So the target falls a step at a time, and a layer that has failed is not tried
 * again for a while, which doubles with each failure.
 */
export class Damper<L extends LayerOption> {
  private readonly bans = new Map<L, { readonly untilMs: number; readonly ms: number }>();

  /** Leaves out what has failed, and all that contains it. */
  allowed(layers: readonly L[], current: L, nowMs: number): readonly L[] {
    const banned = [...this.bans].filter(([, { untilMs }]) => nowMs < untilMs);
    return layers.filter((layer) => contains(current, layer) || !banned.some(([failed]) => contains(layer, failed)));
  }

  /** `layers` are worst first. */
  toward(chosen: L, layers: readonly L[], current: L, heldSeconds: number, nowMs: number): L {
    if (chosen === current || !contains(current, chosen)) return chosen;
    if (heldSeconds < FALL_GAP_SECONDS) return current;
    const before = this.bans.get(current);
    const isRepeat = before && nowMs < before.untilMs + LONGEST_BAN_MS;
    const ms = isRepeat ? Math.min(2 * before.ms, LONGEST_BAN_MS) : FIRST_BAN_MS;
    this.bans.set(current, { untilMs: nowMs + ms, ms });
    const isStep = (layer: L): boolean => contains(current, layer) && amplitude(current, layer) === 1;
    return layers.findLast((layer) => isStep(layer) && contains(layer, chosen)) ?? chosen;
  }
}
