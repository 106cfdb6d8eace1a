import http, { type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import https from 'node:https';
import { isIP } from 'node:net';
import { bareHostname, type OriginAccess, type Route } from '../access/origin-access.ts';
import { parseHttpUrl } from '../settings.ts';
import { NotaryFailure } from './failure.ts';

const USER_AGENT = 'layercast-notary/1';
const MAX_REDIRECTS = 5;
const REDIRECT_STATUSES = new Set([301, 302, 303, 307, 308]);
const AGENT_OPTIONS = { keepAlive: true, timeout: 60_000 };

export interface OriginGet {
  readonly url: URL;
  readonly access: OriginAccess;
  readonly headers: OutgoingHttpHeaders;
  readonly signal: AbortSignal;
}

export interface OriginAnswer {
  readonly response: IncomingMessage;
  /** The one that answered, after any redirects. */
  readonly origin: string;
  readonly sharesPrivate: boolean;
}

export function allowedRoute(url: URL, access: OriginAccess): Route {
  const route = access.routeTo(url);
  if (!route) throw new NotaryFailure('origin-not-allowed', access.whyNotAllowed(url));
  return route;
}

/** Makes the notary's requests, to allowed origins only, over connections that it keeps open. */
export class OriginClient {
  private readonly httpAgent = new http.Agent(AGENT_OPTIONS);
  private readonly httpsAgent = new https.Agent(AGENT_OPTIONS);

  /** Follows redirects. The caller reads or destroys the answer. */
  async get(request: OriginGet): Promise<OriginAnswer> {
    let { url } = request;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const response = await this.send({ ...request, url });
      const { sharesPrivate = false } = allowedRoute(url, request.access);
      const answer = { response, origin: url.origin, sharesPrivate };
      if (!REDIRECT_STATUSES.has(response.statusCode ?? 0)) return answer;
      discard(response);
      const { location } = response.headers;
      const next = location && parseHttpUrl(location, url);
      if (!next) throw new NotaryFailure('fetch-failed', 'The origin redirected to something that is no HTTP URL.');
      checkSameForAll(answer);
      url = next;
    }
    throw new NotaryFailure('fetch-failed', `The origin redirected more than ${MAX_REDIRECTS} times.`);
  }

  close(): void {
    this.httpAgent.destroy();
    this.httpsAgent.destroy();
  }

  private send(request: OriginGet): Promise<IncomingMessage> {
    const { url, signal } = request;
    // Looked up for each hop, so that no origin's headers follow a redirect to another.
    const { host, port, isSelf, headers } = allowedRoute(url, request.access);
    const isSecure = url.protocol === 'https:';
    const options: https.RequestOptions = {
      host,
      port,
      path: url.pathname + url.search,
      headers: { host: url.host, 'user-agent': USER_AGENT, accept: '*/*', ...headers, ...request.headers },
      agent: isSecure ? this.httpsAgent : this.httpAgent,
      signal,
      servername: isIP(bareHostname(url)) ? '' : url.hostname,
      // This server's own listening address needs no certificate to vouch for it.
      ...(isSelf && { rejectUnauthorized: false }),
    };
    return new Promise((resolve, reject) => {
      let isAnswered = false;
      const outgoing = (isSecure ? https : http).get(options, (response) => {
        isAnswered = true;
        resolve(response);
      });
      outgoing.on('error', (error: NodeJS.ErrnoException) => {
        // The origin closed an idle connection just as it was used again.
        if (!isAnswered && outgoing.reusedSocket && error.code === 'ECONNRESET') resolve(this.send(request));
        else reject(error);
      });
      // Node reports an unasked switch of protocols by closing, with no error.
      outgoing.on('close', () => reject(new NotaryFailure('fetch-failed', 'The origin closed without an answer.')));
    });
  }
}

/** Keeps the connection if the body has already arrived, and spends nothing on it otherwise. */
export function discard(response: IncomingMessage): void {
  if (response.complete) response.resume();
  else response.destroy();
}

export function checkSameForAll({ response, origin, sharesPrivate }: OriginAnswer): void {
  if (!sharesPrivate && /(^|,)\s*(cookie|authorization|\*)\s*(,|$)/i.test(response.headers.vary ?? '')) {
    throw keptPrivate(origin, 'says in its Vary header that this piece differs between viewers');
  }
}

export function keptPrivate(origin: string, cause: string): NotaryFailure {
  return new NotaryFailure(
    'not-shareable',
    `The origin ${origin} ${cause}. If all viewers get the same bytes, start the server with --share-private ${origin}, or add it to the sharePrivate of createSignaling.`,
  );
}
