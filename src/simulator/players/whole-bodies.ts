import type { Engine } from '../../delivery/engine-api.ts';
import type { Origin } from '../../delivery/origin.ts';
import type { PlayerTransfers } from '../../playback/adapter/player-transfers.ts';
import type { Bytes } from '../../protocol/bytes.ts';

const gaveOut = (): Promise<never> => Promise.reject(new Error('The engine gave out.'));

/** The adapter falls back on these only if the engine fails. */
export const UNUSED_TRANSFERS: PlayerTransfers = { whole: gaveOut, part: gaveOut, sample: gaveOut };

/**
 * A stock player's loader hands over nothing until an answer is whole, so its viewer cannot pass blocks on as they
 * come. This does the same without joining the chunks, which have only sizes.
 */
export function takeWholeBodies(engine: Engine, port: Origin): void {
  const get = engine.get.bind(engine);
  const origin: Origin = async (request) => {
    const chunks: [Bytes, number][] = [];
    await port({ ...request, onChunk: (chunk, offset) => chunks.push([chunk, offset]) });
    for (const [chunk, offset] of chunks) request.onChunk(chunk, offset);
  };
  engine.get = (request) => get({ ...request, origin });
}
