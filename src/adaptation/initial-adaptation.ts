import type { Weights } from '../format/weight-profiles.ts';
import { contains, type LayerOption } from './layer-grid.ts';

/** What a viewer has no use for, whatever the link could carry. */
export interface Limits<L> {
  /** Where the picture is shown, in device pixels. */
  readonly box: { readonly width: number; readonly height: number };
  readonly canDecode: (layer: L) => boolean;
  /** A step that a profile gives no worth is never taken. */
  readonly weights?: Weights;
}

/** Drops what the viewer cannot use. The base stays, and so does all that a remaining layer needs. */
export function reduceByLimits<L extends LayerOption>(layers: readonly L[], limits: Limits<L>): L[] {
  const { box, canDecode, weights } = limits;
  const filling = layers.filter(({ width, height }) => width >= box.width || height >= box.height);
  const mostHeight = Math.min(...filling.map(({ height }) => height));
  const isWorthless = ({ spatial, temporal }: L): boolean =>
    [weights?.spatial[spatial - 1], weights?.temporal[temporal - 1]].some((step = 1) => step <= 0);
  const barred = layers.filter(
    (layer) =>
      layer.spatial + layer.temporal > 0 && (layer.height > mostHeight || isWorthless(layer) || !canDecode(layer)),
  );
  return layers.filter((layer) => !barred.some((part) => contains(layer, part)));
}
