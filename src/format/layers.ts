/** Ticks per second in every video track. */
export const VIDEO_TIMESCALE = 90_000;

/** The `EssentialProperty` that keeps stock players away from the enhancement layers. */
export const LAYERS_SCHEME = 'urn:layercast:layers:1';

export const AUDIO_TRACK = 'audio';

export function layerTrackName(spatial: number, temporal: number): string {
  return `s${spatial}t${temporal}`;
}

export function initSegmentPath(trackName: string): string {
  return `${trackName}/init.mp4`;
}
