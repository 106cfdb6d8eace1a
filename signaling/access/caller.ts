import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import proxyAddress from 'proxy-addr';
import { parseHttpUrl, type Settings } from '../settings.ts';

const PROXY_HEADERS = ['forwarded', 'x-forwarded-for', 'x-forwarded-host', 'x-forwarded-proto', 'x-real-ip'];

/** What a WebSocket's request says of who is calling. */
export interface Caller {
  /** What counts as one address: an IPv4 address, or an IPv6 /64. Absent for this machine itself. */
  readonly address?: string;
  /** Alike for viewers who are likely to reach each other without the internet. */
  readonly network?: string;
  /** The Host header. */
  readonly host: string;
  readonly isProxied: boolean;
  readonly isPageAllowed: boolean;
}

export function isProxied({ headers }: IncomingMessage): boolean {
  return PROXY_HEADERS.some((name) => name in headers);
}

export function isLoopback(address: string): boolean {
  return parseAddress(address)?.range() === 'loopback';
}

export function identifyCaller(request: IncomingMessage, { isTrustedProxy, pageOrigins }: Settings): Caller {
  const { host = '', origin = '' } = request.headers;
  const ip = parseAddress(proxyAddress(request, isTrustedProxy)) ?? parseAddress(request.socket.remoteAddress);
  const { address, network } = ip ? locate(ip) : {};
  return {
    address,
    network,
    host,
    isProxied: isProxied(request),
    isPageAllowed: pageOrigins.size === 0 || pageOrigins.has(origin) || parseHttpUrl(origin)?.host === host,
  };
}

/** Some proxies add the port, and a link-local address has a zone. */
function parseAddress(text: string = ''): ipaddr.IPv4 | ipaddr.IPv6 | undefined {
  const bare = text.replace(/^([\d.]+):\d+$|^\[(.+)\](?::\d+)?$/, '$1$2').replace(/%.*/, '');
  return isIP(bare) && ipaddr.isValid(bare) ? ipaddr.process(bare) : undefined;
}

function locate(ip: ipaddr.IPv4 | ipaddr.IPv6): Pick<Caller, 'address' | 'network'> {
  const range = ip.range();
  if (range === 'loopback') return {};
  const bytes = Buffer.from(ip.toByteArray());
  const address = bytes.toString('hex', 0, 8);
  // A public IPv4 address is a whole home or office. Where the server sees private ones, each is one machine.
  return { address, network: range === 'private' ? bytes.toString('hex', 0, 3) : address };
}
