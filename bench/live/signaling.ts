import { listen, type Listening } from '../../e2e/support/listen.ts';
import { startServe } from '../../e2e/support/serve.ts';

/** Layercast's server or p2p-media-loader's tracker, with a WebSocket's address. Other players need none. */
export async function startSignaling(player: string, host: string, origin: string): Promise<Listening | undefined> {
  if (player === 'layercast') {
    const { signaling, close } = await startServe({ host, origins: [origin] });
    return { url: signaling, close };
  }
  if (!player.startsWith('p2pml')) return undefined;
  const { default: Tracker } = await import('bittorrent-tracker/server');
  const { url, close } = await listen(new Tracker({ udp: false, http: false, ws: true, stats: false }).http, host);
  return { url: url.replace('http', 'ws'), close };
}
