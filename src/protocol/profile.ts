/** Qualities are on one scale for every stream, that of four layers: 0 is the lowest, and this the best. */
export const TOP_QUALITY = 3;

/** A viewer's own word on what it watches. Others choose their neighbours by it. */
export interface Profile {
  /** The best quality that its link allows: a whole number. */
  readonly qualityClass: number;
  /** The mean of the quality that it has had so far, to a tenth. */
  readonly quality: number;
  /** The hash of its rendition's name. Absent for a viewer of layers. */
  readonly overlay?: number;
}

export function overlayGroup(overlay: number): string {
  return `overlay ${overlay}`;
}

/** Viewers in one group want the same pieces: those of one rendition, or the layers of one class. */
export function groupOf({ qualityClass, overlay }: Profile): string {
  return overlay === undefined ? `class ${qualityClass}` : overlayGroup(overlay);
}
