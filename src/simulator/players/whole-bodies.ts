import type { Engine } from '../../delivery/engine-api.ts';
import type { Origin } from '../../delivery/origin.ts';
import type { PlayerTransfers } from '../../playback/adapter/player-transfers.ts';
import type { PlayerContext } from './player.ts';

const gaveOut = (): Promise<never> => Promise.reject(new Error('The engine gave out.'));

/** The adapter falls back on these only if the engine fails. */
export const UNUSED_TRANSFERS: PlayerTransfers = { whole: gaveOut, part: gaveOut, sample: gaveOut };

/**
 * A stock player's loader hands over nothing until an answer is whole, so its viewer cannot pass blocks on as they
 * come. This does the same without joining the chunks, which have only sizes.
 */
export function takeWholeBodies(engine: Engine, port: PlayerContext['origin']): void {
  const get = engine.get.bind(engine);
  const origin: Origin = (request) => port({ ...request, onProgress() {} });
  engine.get = (request) => get({ ...request, origin });
}
