import type { ByteRange } from '../../src/protocol/canonical-url.ts';
import type { OriginAccess } from '../access/origin-access.ts';
import type { BlockHashes } from '../../src/sealing/sealer.ts';
import { NotaryFailure } from './failure.ts';
import { FairShare } from './fair-share.ts';
import { hashResponse } from './hash-response.ts';
import { discard, OriginClient } from './origin-client.ts';

const HEADERS_TIMEOUT_MS = 5000;
const FETCH_TIMEOUT_MS = 20_000;

/** What one fetch showed of a source. It is all that the notary keeps: no media and no URL. */
export interface Fetched {
  readonly blocks: BlockHashes;
  /** When the request left, in Unix time. The bytes are those of this moment or later. */
  readonly fetchedAtMs: number;
  /** Only a strong one, which stands for the exact bytes. */
  readonly etag?: string;
}

/** One viewer's way to a source. */
export interface PieceAddress {
  readonly url: URL;
  readonly range?: ByteRange;
  readonly access: OriginAccess;
  /** Whose share of the notary the fetch uses. */
  readonly room: string;
  readonly viewerAddress: string;
}

/** Fetches and hashes pieces, within the whole server's limits on time, rate and concurrency. */
export class PieceFetcher {
  private readonly client = new OriginClient();
  private readonly shares = new FairShare();
  private readonly running = new Set<AbortController>();

  /** With `earlier`, an origin that says nothing has changed need send no body. Throws only `NotaryFailure`. */
  async fetch(address: PieceAddress, earlier?: Fetched): Promise<Fetched> {
    const { url, range, access, room, viewerAddress } = address;
    const controller = new AbortController();
    const release = this.shares.take({ origin: url.origin, room, address: viewerAddress }, () =>
      controller.abort(overShare()),
    );
    if (!release) throw overShare();
    const fetchedAtMs = Date.now();
    const { signal } = controller;
    const headers = {
      'accept-encoding': 'identity',
      ...(range && { range: `bytes=${range.start}-${range.end - 1}` }),
      ...(earlier?.etag && { 'if-none-match': earlier.etag }),
    };
    const headersTimer = setTimeout(() => controller.abort(), HEADERS_TIMEOUT_MS);
    const fetchTimer = setTimeout(() => controller.abort(), FETCH_TIMEOUT_MS);
    this.running.add(controller);
    try {
      const answer = await this.client.get({ url, access, headers, signal });
      const { response } = answer;
      clearTimeout(headersTimer);
      try {
        if (response.statusCode === 304 && earlier?.etag) return { ...earlier, fetchedAtMs };
        const { etag } = response.headers;
        const blocks = await hashResponse(answer, range);
        return { blocks, fetchedAtMs, etag: etag?.startsWith('"') ? etag : undefined };
      } finally {
        discard(response);
      }
    } catch (error) {
      throw describe(error, signal);
    } finally {
      clearTimeout(headersTimer);
      clearTimeout(fetchTimer);
      this.running.delete(controller);
      release();
    }
  }

  close(): void {
    for (const controller of this.running) controller.abort();
    this.client.close();
  }
}

function overShare(): NotaryFailure {
  return new NotaryFailure('over-limit', 'The notary is fetching as much as it may for this stream. Ask again later.');
}

/** A system error's text can quote the URL, so only its code is passed on. */
function describe(error: unknown, signal: AbortSignal): NotaryFailure {
  if (signal.reason instanceof NotaryFailure) return signal.reason;
  if (error instanceof NotaryFailure) return error;
  if (signal.aborted) return new NotaryFailure('fetch-failed', 'The origin took too long.');
  const { code = 'unknown cause' } = error as NodeJS.ErrnoException;
  return new NotaryFailure('fetch-failed', `The transfer from the origin failed (${code}).`);
}
