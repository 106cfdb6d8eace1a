import { browserClock } from '../../browser/clock.ts';
import { retryAfterMs } from '../../browser/fetch-origin.ts';
import { OriginError } from '../../ports/origin.ts';
import { type Bytes, concatBytes } from '../../protocol/bytes.ts';
import { originFailure } from './origin-failure.ts';
import type { RequestKind } from './request-options.ts';
import type { Requests } from './requests.ts';
import { type Attempt, retry, type RetryPlan } from './retry.ts';

/** Far more than any manifest or init segment, and little to waste when the address leads to a film. */
export const MAX_FILE_BYTES = 8_000_000;

export interface FetchedFile {
  /** After redirects. */
  readonly url: string;
  readonly bytes: Bytes;
}

export interface FileRequest extends Omit<RetryPlan, 'clock'> {
  readonly requests: Requests;
  readonly kind: RequestKind;
  readonly cache?: RequestCache;
  /** Tried on the first chunk. If it fails, that chunk is all that is taken. */
  readonly looksRight?: (head: Bytes) => boolean;
}

/** Gets a small file that is never shared, with retries. Rejects with `PlayerError`. */
export async function fetchFile(listedUrl: string, request: FileRequest): Promise<FetchedFile> {
  const { requests, kind, cache, looksRight, ...plan } = request;
  const attempt: Attempt<FetchedFile> = async (signal, onProgress) => {
    const { url, headers, credentials } = await Promise.race([requests.prepare(listedUrl, kind), aborted(signal)]);
    const response = await fetch(url, { headers, credentials, signal, cache }).catch(unanswered);
    const reader = response.body?.getReader();
    try {
      if (!response.ok) throw new OriginError(response.statusText, response.status, retryAfterMs(response.headers));
      const chunks: Bytes[] = [];
      for (let total = 0; total < MAX_FILE_BYTES;) {
        const chunk = (await reader?.read().catch(unanswered))?.value;
        if (!chunk) break;
        onProgress();
        total += chunk.length;
        if (chunks.push(chunk) === 1 && looksRight && !looksRight(chunk)) break;
      }
      return { url: response.url || url, bytes: concatBytes(chunks) };
    } finally {
      reader?.cancel().catch(() => undefined);
    }
  };
  return retry(attempt, { ...plan, clock: browserClock }).catch((error: unknown) => {
    throw originFailure(listedUrl, error);
  });
}

function aborted(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
}

function unanswered(cause: Error): never {
  throw new OriginError(cause.message, 0);
}
