import { CookieJar } from 'tough-cookie';
import { parseHttpUrl } from '../../signaling/settings.ts';
import type { ByteRange } from '../protocol/canonical-url.ts';
import { Obstacle } from './finding.ts';

const USER_AGENT = 'Mozilla/5.0 (compatible; layercast-doctor/1)';
const MAX_REDIRECTS = 10;
const REDIRECT_STATUSES = new Set([301, 302, 303, 307, 308]);

/** What all viewers of one examination have in common. */
export interface Site {
  /** The origin of the page that holds the player. */
  readonly page: string;
  /** What the site's player adds. They go to the manifest's origin only. */
  readonly headers: Readonly<Record<string, string>>;
  readonly requestTimeoutMs: number;
  /** Ends the whole examination. */
  readonly signal: AbortSignal;
}

/** The player's settings. Both are off unless a site turns them on. */
export interface Manner {
  readonly sendsCookies: boolean;
  readonly passesQuery: boolean;
}

export interface Wish {
  /** For messages, such as `the manifest`. */
  readonly what: string;
  readonly range?: ByteRange;
  /** The rest of a longer body is left unread. */
  readonly maxBytes: number;
}

export interface Answer {
  /** The URL that was asked for, then each that it redirected to. */
  readonly route: readonly URL[];
  readonly status: number;
  readonly headers: Headers;
  readonly body: Buffer;
  readonly isCut: boolean;
}

/** Makes requests as a browser on the site's page does, and notes where that browser would withhold the answer. */
export class Viewer {
  /** For each origin, what is wrong with its CORS headers. */
  readonly corsFaults = new Map<string, string>();
  wasOfferedCookies = false;
  private readonly jar = new CookieJar();

  constructor(
    readonly src: URL,
    readonly manner: Manner,
    private readonly site: Site,
  ) {}

  /** Where the player asks for something that a manifest lists. */
  resolve(reference: string, base: URL): URL {
    const url = parseHttpUrl(reference, base);
    if (!url) throw new Obstacle('stream', 'The manifest lists an address that is not an HTTP URL.');
    if (!this.manner.passesQuery || url.origin !== this.src.origin) return url;
    const isMissing = (param: string): boolean => !url.searchParams.has(param.split('=', 1)[0]!);
    const missing = this.src.search.slice(1).split('&').filter(isMissing);
    url.search = [url.search.slice(1), ...missing].filter(Boolean).join('&');
    return url;
  }

  /** Whether a script on the page can read this header. */
  canRead({ route, headers }: Answer, name: string): boolean {
    const exposed = (headers.get('access-control-expose-headers') ?? '').toLowerCase().split(/\s*,\s*/);
    const isOwn = route.every(({ origin }) => origin === this.site.page);
    return isOwn || exposed.includes(name) || (exposed.includes('*') && !this.manner.sendsCookies);
  }

  /** Follows redirects. Throws `Obstacle` unless the answer is a success. */
  async get(url: URL, wish: Wish): Promise<Answer> {
    const route = [url];
    const timeout = new AbortController();
    const timer = setTimeout(() => timeout.abort(), this.site.requestTimeoutMs);
    const signal = AbortSignal.any([this.site.signal, timeout.signal]);
    try {
      return await this.follow(route, wish, signal);
    } catch (error) {
      if (error instanceof Obstacle) throw error;
      const { origin } = route.at(-1)!;
      if (signal.aborted) {
        throw new Obstacle('stream', `${origin} took too long over ${wish.what}. Check the host, or raise --timeout.`);
      }
      // A system error's text can quote the URL.
      const code = ((error as Error).cause as NodeJS.ErrnoException | undefined)?.code ?? 'unknown cause';
      const advice = "Check the host's name and port, that it is up, and its certificate.";
      throw new Obstacle('stream', `${origin} did not deliver ${wish.what} (${code}). ${advice}`);
    } finally {
      clearTimeout(timer);
    }
  }

  private async follow(route: URL[], { what, range, maxBytes }: Wish, signal: AbortSignal): Promise<Answer> {
    while (route.length <= MAX_REDIRECTS) {
      const url = route.at(-1)!;
      const response = await this.send(route, range, signal);
      const { status, headers } = response;
      if (response.ok) return { route, status, headers, ...(await readBody(response, maxBytes)) };
      await response.body?.cancel();
      const next = REDIRECT_STATUSES.has(status) && parseHttpUrl(headers.get('location') ?? 'about:', url);
      if (!next) throw new Obstacle('stream', `${url.origin} answers ${status} for ${what}. ${adviceOn(status)}`, true);
      route.push(next);
    }
    throw new Obstacle('stream', `${route[0]!.origin} redirects ${what} without end.`, true);
  }

  private async send(route: readonly URL[], range: ByteRange | undefined, signal: AbortSignal): Promise<Response> {
    const url = route.at(-1)!;
    const { page } = this.site;
    const isCrossOrigin = route.some(({ origin }) => origin !== page);
    // A browser withholds the page's origin once another origin has redirected to a third.
    const isTainted = route
      .slice(0, -1)
      .some(({ origin }, hop) => origin !== page && origin !== route[hop + 1]!.origin);
    const caller = isTainted ? 'null' : page;
    const usesCookies = this.manner.sendsCookies || !isCrossOrigin;

    const headers = new Headers({ 'user-agent': USER_AGENT, referer: `${page}/` });
    if (url.origin === this.src.origin) Object.entries(this.site.headers).forEach((pair) => headers.set(...pair));
    if (isCrossOrigin) headers.set('origin', caller);
    if (range) headers.set('range', `bytes=${range.start}-${range.end - 1}`);
    const cookies = [headers.get('cookie'), this.jar.getCookieStringSync(url.href)].filter(Boolean).join('; ');
    if (usesCookies && cookies) headers.set('cookie', cookies);
    else headers.delete('cookie');

    const response = await fetch(url, { headers, signal, redirect: 'manual' });
    for (const cookie of response.headers.getSetCookie()) {
      this.wasOfferedCookies = true;
      if (usesCookies) this.jar.setCookieSync(cookie, url.href, { ignoreError: true });
    }
    const fault = isCrossOrigin && response.status < 400 && corsFault(response.headers, caller, usesCookies);
    if (fault) this.corsFaults.set(url.origin, fault);
    return response;
  }
}

function corsFault(headers: Headers, caller: string, hasCookies: boolean): string | undefined {
  const allowed = headers.get('access-control-allow-origin');
  if (allowed === null) return 'sends no Access-Control-Allow-Origin';
  if (allowed === '*') return hasCookies ? "must name the page's origin, not *, since cookies are sent" : undefined;
  if (allowed !== caller) return `sends Access-Control-Allow-Origin: ${allowed.slice(0, 100)}, not ${caller}`;
  const allowsCookies = headers.get('access-control-allow-credentials') === 'true';
  return hasCookies && !allowsCookies ? 'sends no Access-Control-Allow-Credentials: true' : undefined;
}

function adviceOn(status: number): string {
  if (status !== 401 && status !== 403) return 'Check the URL, and that the stream is running.';
  return 'Check any token in the URL. Give your site as --page-origin, and what its player sends as --viewer-header.';
}

async function readBody({ body }: Response, maxBytes: number): Promise<Pick<Answer, 'body' | 'isCut'>> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > maxBytes) break;
  }
  return { body: Buffer.concat(chunks, Math.min(length, maxBytes)), isCut: length > maxBytes };
}
