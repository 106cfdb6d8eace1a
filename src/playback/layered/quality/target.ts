import { Damper } from '../../../adaptation/damper.ts';
import type { Measurements } from '../../../adaptation/measurements.ts';
import { leastVariationPath, STEP_SECONDS } from '../../../adaptation/switch-path.ts';
import type { Layer } from '../../../format/layered-manifest.ts';
import type { Clock } from '../../../ports/ports.ts';
import type { Preference } from './preference.ts';

/** Long enough for a few segments to have measured the link. */
const SETTLING_MS = 8000;

export interface Observations extends Pick<Measurements<Layer>, 'bufferShare' | 'hasHole' | 'probe'> {
  /** Undefined until something has arrived. */
  readonly throughputBitsPerSecond: number | undefined;
  /** Neighbours set the pace, and they are late now and then with a layer that they can carry. */
  readonly isSwarmPaced: boolean;
  /** Changes when a segment has been buffered. */
  readonly bufferedSeconds: number;
}

/** The layer that the viewer is heading for. It asks the policy when that is due, and remembers the answer. */
export class Target {
  private readonly damper = new Damper<Layer>();
  private current: Layer | undefined;
  private changedAtMs = 0;
  private hasFallen = false;
  private settledAtMs = 0;
  private chosenAt = { ms: -Infinity, bufferedSeconds: NaN };

  constructor(private readonly clock: Clock) {}

  get isSettling(): boolean {
    return this.clock.nowMs() < this.settledAtMs;
  }

  /** For a while the policy is asked at every update, and its answer is taken in one jump. */
  startAfresh(): void {
    this.settledAtMs = this.clock.nowMs() + SETTLING_MS;
  }

  update({ policy, layers, manual }: Preference, observations: Observations): Layer {
    const { throughputBitsPerSecond, bufferedSeconds } = observations;
    if (manual) return this.set(manual);
    if (throughputBitsPerSecond === undefined) return this.set(layers.findLast(({ spatial }) => spatial === 0)!);
    const nowMs = this.clock.nowMs();
    const { current = layers[0]!, isSettling, hasFallen, chosenAt } = this;
    const isDue =
      policy.periodSeconds === 'segment'
        ? bufferedSeconds !== chosenAt.bufferedSeconds
        : nowMs - chosenAt.ms >= policy.periodSeconds * 1000;
    if (!isDue && !isSettling && layers.includes(current)) return current;
    this.chosenAt = { ms: nowMs, bufferedSeconds };
    const heldSeconds = (nowMs - this.changedAtMs) / 1000;
    const { isSwarmPaced } = observations;
    const measured = { ...observations, throughputBitsPerSecond, current, heldSeconds, hasFallen, isSettling };
    if (!isSwarmPaced || !layers.includes(current)) return this.set(policy.choose(layers, measured));
    const allowed = this.damper.allowed(layers, current, nowMs);
    const chosen = policy.choose(allowed, { ...measured, isSettling: isSettling && Boolean(policy.isStrict) });
    return this.set(policy.isStrict ? chosen : this.damper.toward(chosen, allowed, current, heldSeconds, nowMs));
  }

  /** The way to the target: the layer for a segment that follows `previous`, which will have played `heldSeconds`. */
  stepFrom(previous: Layer | undefined, heldSeconds: number, { policy, layers, worth, manual }: Preference): Layer {
    const target = this.current!;
    const { path } = policy;
    if (!path || manual || this.isSettling || !previous || previous === target || !layers.includes(previous))
      return target;
    if (path.isUpOnly && target.bitsPerSecond < previous.bitsPerSecond) return target;
    if (heldSeconds < STEP_SECONDS) return previous;
    const steps = leastVariationPath(layers, worth, previous, target);
    return steps[path.stride(steps.length) - 1] ?? target;
  }

  private set(layer: Layer): Layer {
    if (layer === this.current) return layer;
    this.hasFallen = layer.bitsPerSecond < (this.current?.bitsPerSecond ?? 0);
    this.changedAtMs = this.clock.nowMs();
    return (this.current = layer);
  }
}
