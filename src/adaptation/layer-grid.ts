/** What adaptation may know of a layer. */
export interface LayerOption {
  readonly spatial: number;
  readonly temporal: number;
  readonly width: number;
  readonly height: number;
  readonly frameRate: number;
  /** Of the layer and all that it needs. */
  readonly bitsPerSecond: number;
  /** Higher is better. */
  readonly rating?: number;
}

/** Whether the pieces of `layer` include all those of `part`. A layer contains itself. */
export function contains(layer: LayerOption, part: LayerOption): boolean {
  return part.spatial <= layer.spatial && part.temporal <= layer.temporal;
}

/** How many single steps, each in one dimension, lie between two layers. */
export function amplitude(a: LayerOption, b: LayerOption): number {
  return Math.abs(a.spatial - b.spatial) + Math.abs(a.temporal - b.temporal);
}
