import { fetchOrigin } from '../../browser/fetch-origin.ts';
import type { Engine } from '../../delivery/engine-api.ts';
import type { Requests } from '../http/requests.ts';
import type { LayeredEngine } from './ports.ts';

/** An engine that is given each piece's final URL, and reaches the origin with the site's headers and credentials. */
export function preparedEngine(
  engine: Engine,
  requests: Requests,
  onHookFailed: (error: unknown) => void,
): LayeredEngine {
  if (requests.arePlain) return engine;
  return {
    async get(piece) {
      const { url, headers, credentials } = await requests.prepare(piece.url, 'segment').catch((error: unknown) => {
        // The scheduler would do without a higher layer, and nobody would learn why.
        onHookFailed(error);
        throw error;
      });
      piece.signal?.throwIfAborted();
      return engine.get({ ...piece, url, origin: (request) => fetchOrigin(request, { headers, credentials }) });
    },
    unfollow: engine.unfollow.bind(engine),
    availability: engine.availability.bind(engine),
    probe: engine.probe.bind(engine),
    rates: engine.rates.bind(engine),
    reportQuality: engine.reportQuality.bind(engine),
    stats: engine.stats.bind(engine),
  };
}
