import type { IncomingMessage } from 'node:http';
import { BlockHasher } from '../../signaling/notary/block-hasher.ts';
import type { NotaryFailure } from '../../signaling/notary/failure.ts';
import { PieceFetcher } from '../../signaling/notary/piece-fetcher.ts';
import { OriginAccess } from '../../signaling/access/origin-access.ts';
import type { Settings } from '../../signaling/settings.ts';
import type { Copy } from './samples.ts';

/** No server is listening, so the notary has no address of its own, and reaches only the listed origins. */
const NO_SOCKET = { headers: {}, socket: {} } as IncomingMessage;

/** Has the real notary fetch a segment. Gives why it would not seal the viewer's bytes, or nothing if it would. */
export async function tryNotary(copy: Copy, settings: Settings, signal: AbortSignal): Promise<string | undefined> {
  if (signal.aborted) return 'The origin took too long.';
  const fetcher = new PieceFetcher();
  const close = (): void => fetcher.close();
  signal.addEventListener('abort', close);
  try {
    const { url, range, answer } = copy;
    const access = new OriginAccess(settings, NO_SOCKET);
    const { blocks } = await fetcher.fetch({ url, range, access, room: 'doctor', viewerAddress: 'doctor' });
    const hasher = new BlockHasher();
    hasher.update(answer.body);
    if (Buffer.concat(blocks.hashes).equals(Buffer.concat(hasher.finish().hashes))) return undefined;
    return `It gets other bytes than a viewer does. Give it what the origin asks for with --origin-header '${url.origin} Name: value'.`;
  } catch (error) {
    return (error as NotaryFailure).message;
  } finally {
    signal.removeEventListener('abort', close);
    close();
  }
}
