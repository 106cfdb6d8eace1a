import { OriginError, type OriginRequest } from '../ports/origin.ts';

/** `Retry-After` is a number of seconds or a date. */
export function retryAfterMs(headers: Headers): number | undefined {
  const value = headers.get('retry-after')?.trim();
  if (!value) return undefined;
  const ms = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}

interface FetchOptions extends Pick<RequestInit, 'cache' | 'credentials'> {
  readonly headers?: Record<string, string>;
}

export async function fetchOrigin(
  { url, range, signal, onChunk }: OriginRequest,
  options: FetchOptions = {},
): Promise<void> {
  // The query is left out of messages, as it may hold a token.
  const [name] = url.split('?');
  try {
    const headers = { ...options.headers, ...(range && { range: `bytes=${range.start}-${range.end - 1}` }) };
    const response = await fetch(url, { ...options, headers, signal });
    const { status } = response;
    if (!response.ok) {
      void response.body?.cancel().catch(() => undefined);
      throw new OriginError(`The origin answered ${status} for ${name}.`, status, retryAfterMs(response.headers));
    }
    let offset = status === 206 ? (range?.start ?? 0) : 0;
    const reader = response.body?.getReader();
    for (let part = await reader?.read(); part?.value; part = await reader?.read()) {
      onChunk(part.value, offset);
      offset += part.value.length;
    }
  } catch (error) {
    if (error instanceof OriginError || signal.aborted) throw error;
    throw new OriginError(
      `${name} could not be loaded. The origin is out of reach, or does not allow this page (CORS).`,
      0,
    );
  }
}
