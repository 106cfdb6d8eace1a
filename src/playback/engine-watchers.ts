import type { Engine } from '../delivery/engine-api.ts';

/** Who is told of each engine that a player opens for a video. Only the page and the lab watch; the package does not. */
export const engineWatchers: WeakMap<HTMLVideoElement, (engine: Engine) => void> = new WeakMap();
