/** What a policy may know of a layer. */
export interface LayerOption {
  readonly spatial: number;
  readonly temporal: number;
  /** Of the layer and all that it needs. */
  readonly bitsPerSecond: number;
}

/** The state of things when a segment is about to be asked for. */
export interface Measurements {
  /** Undefined until a piece has arrived. */
  readonly throughputBitsPerSecond: number | undefined;
  /** Time until the segment is due on screen. */
  readonly bufferSeconds: number;
  readonly segmentSeconds: number;
  readonly playbackRate: number;
  /** The policy's last choice. */
  readonly previous: LayerOption | undefined;
}

/** Picks the layer to ask for. `layers` is in the order of `rankLayers`. */
export type LayerPolicy = <L extends LayerOption>(layers: readonly L[], measurements: Measurements) => L;

/** Worst first. Frame rate counts before size: it costs fewer bits, and its loss shows more. */
export function rankLayers<L extends LayerOption>(layers: readonly L[]): L[] {
  return layers.toSorted((a, b) => a.temporal - b.temporal || a.spatial - b.spatial);
}
