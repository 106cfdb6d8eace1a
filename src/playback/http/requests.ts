import { shownUrl } from './origin-failure.ts';
import { PlayerError } from '../player/player-error.ts';
import { CREDENTIALS, type PlayerRequest, type RequestKind, type RequestOptions } from './request-options.ts';

/** With these, a low-latency HLS player asks for one particular state of a playlist. */
const DELIVERY_DIRECTIVE = /^_HLS_/;

/** Applies the site's request options to each request for one stream. */
export class Requests {
  private ledTo: string;

  constructor(
    private readonly options: RequestOptions,
    readonly src: string,
  ) {
    this.ledTo = src;
  }

  /** Whether every request stays as it is. */
  get arePlain(): boolean {
    return this.options.credentials !== 'include' && !this.areRewritten;
  }

  /** Whether URLs or headers may change. */
  get areRewritten(): boolean {
    return Boolean(this.options.passQuery || this.options.prepareRequest);
  }

  /** Where the manifest last came from, after redirects. Its query is passed on too, ahead of the one in `src`. */
  get manifestUrl(): string {
    return this.ledTo;
  }

  manifestCameFrom(url: string): void {
    this.ledTo = url;
  }

  /** `url` is absolute. Rejects with `hook-failed`. */
  async prepare(url: string, kind: RequestKind): Promise<PlayerRequest> {
    const { credentials = 'same-origin', passQuery, prepareRequest } = this.options;
    const request: PlayerRequest = { kind, url, headers: {}, credentials };
    // A playlist can hold a key as a data: URL.
    if (!/^https?:/i.test(url)) return request;
    const manifests = [this.ledTo, this.src].filter((manifest) => new URL(manifest).origin === new URL(url).origin);
    // Public time servers allow every page with `*`, which browsers refuse for a request with cookies.
    if (kind === 'clock' && manifests.length === 0) request.credentials = 'same-origin';
    // An old redirect's token must not go back to the address that hands out new ones.
    if (passQuery) request.url = (kind === 'manifest' ? [this.src] : manifests).reduce(withQueryOf, url);
    if (!prepareRequest) return request;
    try {
      return checked(request, await prepareRequest(request));
    } catch (cause) {
      const reason = (cause instanceof Error ? cause.message : String(cause)) || 'no reason given';
      const message = `The page's prepareRequest function failed for ${shownUrl(url)} (${reason}). Correct it, or have it catch the error.`;
      throw new PlayerError('hook-failed', message, { cause });
    }
  }
}

/** Parameters are copied as they are written, since a signature may not survive another encoding. */
function withQueryOf(url: string, manifestUrl: string): string {
  const [target, manifest] = [new URL(url), new URL(manifestUrl)];
  if (target.origin !== manifest.origin) return url;
  const added = manifest.search
    .slice(1)
    .split('&')
    .filter((parameter) => {
      const [name] = new URLSearchParams(parameter).keys();
      return name !== undefined && !target.searchParams.has(name) && !DELIVERY_DIRECTIVE.test(name);
    });
  if (added.length === 0) return url;
  target.search = [target.search.slice(1), ...added].filter(Boolean).join('&');
  return target.href;
}

/** Messages leave the values out, as they may hold tokens. */
function checked(request: PlayerRequest, changes: unknown): PlayerRequest {
  if (changes !== undefined && (typeof changes !== 'object' || changes instanceof URL)) {
    throw new Error('it must give an object, such as { url, headers }, or nothing');
  }
  const { url = request.url, headers = request.headers, credentials = request.credentials } = Object(changes);
  if (!CREDENTIALS.includes(credentials)) throw new Error(`its credentials must be ${CREDENTIALS.join(' or ')}`);
  return { kind: request.kind, url: checkedUrl(url), headers: checkedHeaders(headers), credentials };
}

function checkedUrl(url: string): string {
  try {
    const { protocol, href } = new URL(url);
    if (/^https?:$/.test(protocol)) return href;
  } catch {
    // The browser's own message would show the URL.
  }
  throw new Error('its url is not an absolute HTTP or HTTPS URL');
}

function checkedHeaders(given: HeadersInit): Record<string, string> {
  try {
    return Object.fromEntries([...new Headers(given)].filter(([name]) => name !== 'range'));
  } catch {
    throw new Error('its headers have a name or a value that HTTP does not allow');
  }
}
