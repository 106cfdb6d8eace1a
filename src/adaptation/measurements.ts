import type { LayerOption } from './layer-grid.ts';

/** Who would supply a layer that is not taken yet: neighbours, else the origin if it may, else nobody. */
export type Supplier = 'neighbours' | 'origin' | 'nobody';

/** The state of things when a policy is asked for its target. */
export interface Measurements<L> {
  /** The policy's last choice. */
  readonly current: L;
  /** How long it has stood. */
  readonly heldSeconds: number;
  /** Whether it has fewer bits than the choice before it. */
  readonly hasFallen: boolean;
  /** Just after the start, a seek or a change of options, when the buffer says nothing yet. */
  readonly isSettling: boolean;
  /** What is left for video. */
  readonly throughputBitsPerSecond: number;
  /** How full the buffer is, from 0 to 1. */
  readonly bufferShare: number;
  /** Whether the moment this far from the playhead lacks a piece of the layer that was asked for. */
  readonly hasHole: (layer: L, aheadSeconds: number) => boolean;
  /** Asks neighbours for the layer, which in a live stream starts its flows. */
  readonly probe: (layer: L) => Supplier;
}

/** Picks the target. `layers` are those within the viewer's limits, worst first, so the base is the first. */
export type Choose = <L extends LayerOption>(layers: readonly L[], measurements: Measurements<L>) => L;

type Link<L> = Pick<Measurements<L>, 'current' | 'throughputBitsPerSecond'>;

/** Shares of the throughput. The gap between them keeps a wavering estimate from causing switches. */
const SHARE_TO_RISE = 0.95;
const SHARE_TO_STAY = 1.02;

/** Drops the layers that the link does not sustain. The base always stays. */
export function reduceByThroughput<L extends LayerOption>(
  layers: readonly L[],
  { current, throughputBitsPerSecond }: Link<L>,
): L[] {
  return layers.filter(({ bitsPerSecond }, index) => {
    const share = bitsPerSecond > current.bitsPerSecond ? SHARE_TO_RISE : SHARE_TO_STAY;
    return index === 0 || bitsPerSecond <= share * throughputBitsPerSecond;
  });
}

export function bestThatFits<L extends LayerOption>(layers: readonly L[], link: Link<L>): L {
  return reduceByThroughput(layers, link).at(-1)!;
}
