import type { IncomingMessage } from 'node:http';
import { networkInterfaces } from 'node:os';
import type { UrlRules } from '../../src/protocol/canonical-url.ts';
import { isProxied } from './caller.ts';
import type { OriginHeaders } from '../origin-headers.ts';
import { parseHttpUrl, type Settings } from '../settings.ts';

const ADDRESSES_KEPT_MS = 10_000;

/** Where the notary connects for a URL, and what the operator has said of that origin. */
export interface Route {
  readonly host: string;
  readonly port: number;
  readonly isSelf: boolean;
  readonly headers?: OriginHeaders;
  readonly sharesPrivate?: boolean;
}

let machine = { hostnames: new Set<string>(), listedAtMs: -Infinity };

/** This machine's addresses, as URLs write them. Listing them is too slow to do for every join. */
function machineHostnames(): ReadonlySet<string> {
  if (performance.now() - machine.listedAtMs > ADDRESSES_KEPT_MS) {
    const addresses = Object.values(networkInterfaces()).flatMap((entries) => entries ?? []);
    const hostnames = addresses.map(({ address, family }) => (family === 'IPv6' ? `[${address}]` : address));
    machine = { hostnames: new Set(['localhost', '127.0.0.1', '[::1]', ...hostnames]), listedAtMs: performance.now() };
  }
  return machine.hostnames;
}

/** Without the brackets of an IPv6 address. */
export function bareHostname(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, '');
}

function portOf(url: URL): number {
  return Number(url.port || (url.protocol === 'https:' ? 443 : 80));
}

/**
 * Which origins one viewer may use: the listed ones, and the server itself.
 *
 * A client chooses its Host header, so the header can only say what the client calls this server. It is never looked
 * up: for the server's own URLs the notary connects to the very address and port on which the viewer's socket arrived.
 */
export class OriginAccess {
  private readonly hostHeader: string;
  private readonly protocol: string;
  private readonly self: Route;
  /** False behind a proxy, which may serve some paths from elsewhere and hide others. */
  private readonly isDirect: boolean;

  constructor(
    private readonly settings: Settings,
    request: IncomingMessage,
  ) {
    const { headers, socket } = request;
    this.hostHeader = headers.host ?? '';
    this.protocol = 'encrypted' in socket ? 'https:' : 'http:';
    this.self = { host: socket.localAddress ?? '', port: socket.localPort ?? 0, isSelf: true };
    this.isDirect = this.self.port !== 0 && !isProxied(request);
  }

  /** A packaged stream makes the server fetch nothing, so its own name is enough even behind a proxy. */
  acceptsPackaged(url: URL): boolean {
    return this.isNamedByHostHeader(url) || this.leadsToSelf(url) || this.routeTo(url) !== undefined;
  }

  /** Undefined if the notary may not fetch this. */
  routeTo(url: URL): Route | undefined {
    const { origins, originHeaders, sharePrivate, selfFetch } = this.settings;
    if (!origins.has(url.origin)) return selfFetch && this.leadsToSelf(url) ? this.self : undefined;
    return {
      host: bareHostname(url),
      port: portOf(url),
      isSelf: false,
      headers: originHeaders.get(url.origin),
      sharesPrivate: sharePrivate.has(url.origin),
    };
  }

  /** For a URL that has no route. */
  whyNotAllowed(url: URL): string {
    const { origin } = url;
    if (this.leadsToSelf(url)) {
      return `The origin ${origin} is this server, from which the notary may not fetch. Start the server without --no-self-fetch (selfFetch: false in createSignaling), or with --origin ${origin}.`;
    }
    return `The origin ${origin} is not allowed. Start the server with --origin ${origin}, or add it to the origins of createSignaling.`;
  }

  /**
   * Makes viewers at localhost, 127.0.0.1 and a LAN address name files alike. Each learns only the address that it
   * already uses. Domain names stay apart, since one server may give each its own files.
   */
  rulesFor(manifest: URL): UrlRules {
    const { rules } = this.settings;
    if (!this.isOwnAddress(manifest) || this.settings.origins.has(manifest.origin)) return rules;
    const main = new URL(`${this.protocol}//localhost:${this.self.port}`).origin;
    return { ...rules, mirrors: { ...rules.mirrors, [manifest.origin]: rules.mirrors[main] ?? main } };
  }

  private leadsToSelf(url: URL): boolean {
    const isSelf = this.isOwnAddress(url) || (url.protocol === this.protocol && this.isNamedByHostHeader(url));
    return isSelf && this.isDirect;
  }

  private isOwnAddress(url: URL): boolean {
    return url.protocol === this.protocol && portOf(url) === this.self.port && machineHostnames().has(url.hostname);
  }

  private isNamedByHostHeader(url: URL): boolean {
    return parseHttpUrl(`${url.protocol}//${this.hostHeader}`)?.origin === url.origin;
  }
}
