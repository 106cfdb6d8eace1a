import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { NotaryFailure } from './failure.ts';
import type { Fetched } from './piece-fetcher.ts';

/** After this the origin is asked whether the file has changed. */
const TRUSTED_MS = 30_000;
const KEPT_MS = 60 * 60_000;
const MAX_CACHE_BYTES = 64 * 2 ** 20;
/** Estimates of heap use, with the objects around the bytes. */
const BYTES_PER_ENTRY = 512;
const BYTES_PER_HASH = 256;
/** However recent a fetch viewers demand, the origin sends a source no more often than this. */
const REFETCH_GAP_MS = 1000;
const FAILURE_KEPT_MS = 500;
const MAX_FAILURES = 10_000;
export const MAX_WAIT_MS = 10_000;

/** A fetch, with the digests of the URL that it was made from, in base64url. */
export interface Witnessed extends Fetched {
  readonly sourceDigest: string;
  readonly exactDigest: string;
}

/** One viewer's wish for the hashes of a source. */
export interface Ask {
  /** Alike for all viewers whom one fetch will do for. */
  readonly source: string;
  /** Stands for the exact URL, token included. A failure holds only for those who share it. */
  readonly address: string;
  readonly notBeforeMs: number;
  /** Fetches in this viewer's name. `known` is the last result, which was too old. */
  readonly fetch: (known: Witnessed | undefined) => Promise<Witnessed>;
}

/** What is known of sources, and who fetches next. It answers with promises, so it need not live in this process. */
export interface Sources {
  /** A result that is recent enough, if there is one already. */
  lookUp(ask: Omit<Ask, 'fetch'>): Promise<Witnessed | undefined>;
  /** Fetches unless another's fetch will do. At most one fetch of a source runs at a time. */
  obtain(ask: Ask): Promise<Witnessed>;
}

/** A fetch made before this will not do. */
export function oldestUsableMs({ notBeforeMs }: Pick<Ask, 'notBeforeMs'>): number {
  return Math.max(notBeforeMs, Date.now() - TRUSTED_MS);
}

/** Waits until the source may be fetched again. */
export async function spareOrigin(known: Witnessed | undefined): Promise<void> {
  const earlyByMs = known ? known.fetchedAtMs + REFETCH_GAP_MS - Date.now() : 0;
  if (earlyByMs > 0) await sleep(Math.min(earlyByMs, REFETCH_GAP_MS), undefined, { ref: false });
}

export function tookTooLong(): NotaryFailure {
  return new NotaryFailure('fetch-failed', 'Earlier fetches of this piece took too long.');
}

export class MemorySources implements Sources {
  private readonly known = new LRUCache<string, Witnessed>({
    ttl: KEPT_MS,
    maxSize: MAX_CACHE_BYTES,
    sizeCalculation: ({ blocks, etag = '' }) => BYTES_PER_ENTRY + etag.length + blocks.hashes.length * BYTES_PER_HASH,
  });
  private readonly failures = new LRUCache<string, NotaryFailure>({ ttl: FAILURE_KEPT_MS, max: MAX_FAILURES });
  /** The end of each source's line. */
  private readonly lines = new Map<string, Promise<unknown>>();

  async lookUp(ask: Omit<Ask, 'fetch'>): Promise<Witnessed | undefined> {
    const known = this.known.get(ask.source);
    return known && known.fetchedAtMs >= oldestUsableMs(ask) ? known : undefined;
  }

  /** Askers stand in line. Once one succeeds the rest find its result; if it fails the next tries its own URL. */
  obtain(ask: Ask): Promise<Witnessed> {
    const giveUpAtMs = Date.now() + MAX_WAIT_MS;
    const result = (this.lines.get(ask.source) ?? Promise.resolve()).then(() => this.takeTurn(ask, giveUpAtMs));
    const end: Promise<unknown> = result
      .catch(() => {})
      .then(() => this.lines.get(ask.source) === end && this.lines.delete(ask.source));
    this.lines.set(ask.source, end);
    return result;
  }

  private async takeTurn(ask: Ask, giveUpAtMs: number): Promise<Witnessed> {
    const recent = await this.lookUp(ask);
    if (recent) return recent;
    const failure = this.failures.get(ask.address);
    if (failure) throw failure;
    if (Date.now() > giveUpAtMs) throw tookTooLong();

    const known = this.known.get(ask.source);
    await spareOrigin(known);
    try {
      const fetched = await ask.fetch(known);
      this.known.set(ask.source, fetched);
      return fetched;
    } catch (error) {
      // Only the origin's answers hold for others. Limits and allowed origins are each viewer's own.
      const isFromOrigin = error instanceof NotaryFailure && ['fetch-failed', 'not-shareable'].includes(error.code);
      if (isFromOrigin) this.failures.set(ask.address, error);
      throw error;
    }
  }
}
