import { createPrivateKey, type KeyObject } from 'node:crypto';
import proxyAddress from 'proxy-addr';
import type { UrlRules } from '../src/protocol/canonical-url.ts';
import { type Log, logProblems } from './log.ts';
import { type OriginHeaders, parseOriginHeaders } from './origin-headers.ts';
import type { SignalingOptions } from './signaling-options.ts';

/** What HS256 asks for. A shorter secret could be guessed from any one token. */
const MIN_TOKEN_SECRET_BYTES = 32;
/** A viewer remembers 8 keys, which leaves room for those that it learnt earlier. */
const MAX_SIGNING_KEYS = 4;
const ICE_URL = /^(stuns?|turns?):(?:[\w.-]+|\[[\da-f:.]+\])(?::([1-9]\d*))?(\?transport=(?:udp|tcp))?$/;

export interface Settings {
  readonly trustedMesh: boolean;
  readonly path: string;
  readonly origins: ReadonlySet<string>;
  readonly originHeaders: ReadonlyMap<string, OriginHeaders>;
  readonly sharePrivate: ReadonlySet<string>;
  readonly selfFetch: boolean;
  readonly exactUrls: boolean;
  readonly rules: UrlRules;
  readonly redis?: string;
  readonly stun: boolean;
  readonly iceServers: readonly string[];
  readonly turnSecret?: string;
  readonly tokenSecrets: readonly Uint8Array[];
  readonly pageOrigins: ReadonlySet<string>;
  readonly isTrustedProxy: (address: string, hop: number) => boolean;
  readonly signingKeys: readonly KeyObject[];
  readonly maxViewers: number;
  readonly maxViewersPerAddress: number;
  readonly log: Log;
}

/** Throws an error that names the bad value, unless it is secret, and shows a good one. */
export function parseSettings(options: SignalingOptions): Settings {
  const { path = '/signal', turnSecret, log = logProblems } = options;
  if (!/^\/[^?#\s]*$/.test(path)) throw new Error(`${JSON.stringify(path)} is not a path. Write it like /signal.`);
  if (typeof log !== 'function') throw new Error('The option log must be a function.');
  const mirrors = parseMirrors(options.mirrors ?? {});
  const originHeaders = parseHeadersByOrigin(options.originHeaders ?? {});
  const sharePrivate = new Set(listOf(options, 'sharePrivate').map(parseOrigin));
  return {
    path,
    trustedMesh: switchOf(options, 'trustedMesh'),
    origins: new Set([
      ...listOf(options, 'origins').map(parseOrigin),
      ...Object.entries(mirrors).flat(),
      ...originHeaders.keys(),
      ...sharePrivate,
    ]),
    originHeaders,
    sharePrivate,
    selfFetch: switchOf(options, 'selfFetch', true),
    exactUrls: switchOf(options, 'exactUrls'),
    rules: {
      ignoreParams: listOf(options, 'ignoreParams').map(parseParamName),
      ignorePaths: listOf(options, 'ignorePaths').map(parsePathPattern),
      mirrors,
    },
    redis: options.redis === undefined ? undefined : parseRedisUrl(options.redis),
    stun: switchOf(options, 'stun'),
    iceServers: listOf(options, 'iceServers').map((url) => parseIceUrl(url, turnSecret)),
    turnSecret,
    tokenSecrets: listOf(options, 'tokenSecrets').map(parseTokenSecret),
    pageOrigins: new Set(listOf(options, 'pageOrigins').map(parseOrigin)),
    isTrustedProxy: parseProxies(listOf(options, 'trustProxies')),
    signingKeys: listOf(options, 'signingKeys').map(parseSigningKey),
    maxViewers: limitOf(options, 'maxViewers', 20_000),
    maxViewersPerAddress: limitOf(options, 'maxViewersPerAddress', 2000),
    log,
  };
}

export function parseHttpUrl(text: string, base?: URL): URL | undefined {
  const url = URL.canParse(text, base) ? new URL(text, base) : undefined;
  return url?.protocol === 'http:' || url?.protocol === 'https:' ? url : undefined;
}

function listOf(options: SignalingOptions, name: keyof SignalingOptions): string[] {
  const list: unknown = options[name] ?? [];
  if (Array.isArray(list) && list.every((item) => typeof item === 'string')) return list;
  throw new Error(`The option ${name} must be an array of strings.`);
}

function switchOf(options: SignalingOptions, name: keyof SignalingOptions, usual: boolean = false): boolean {
  const value = options[name] ?? usual;
  if (typeof value === 'boolean') return value;
  throw new Error(`The option ${name} must be true or false.`);
}

function limitOf(options: SignalingOptions, name: keyof SignalingOptions, usual: number): number {
  const value = options[name] ?? usual;
  if (typeof value === 'number' && Number.isInteger(value) && value > 0) return value;
  throw new Error(`The option ${name} must be a whole number above 0.`);
}

export function parseOrigin(text: string): string {
  const url = parseHttpUrl(text);
  if (!url || url.hostname.includes('*')) {
    throw new Error(
      `${JSON.stringify(text)} is not an origin. Give a scheme and one host, like https://cdn.example.com.`,
    );
  }
  // Cutting a path off silently would allow more than was asked for.
  if (url.href !== `${url.origin}/`) {
    throw new Error(`An origin has no path, query or password. To allow the whole host, give ${url.origin}.`);
  }
  return url.origin;
}

function parseParamName(name: string): string {
  if (/^[^\s&=?#]+$/.test(name)) return name;
  throw new Error(`${JSON.stringify(name)} is not the name of a query parameter. Give one name alone, like session.`);
}

function parsePathPattern(pattern: string): string {
  const advice = 'Give a regular expression for the part of the path to ignore, like ^/token/[^/]+.';
  let matchesEmptyText: boolean;
  try {
    matchesEmptyText = new RegExp(pattern).test('');
  } catch {
    throw new Error(`${JSON.stringify(pattern)} is not a regular expression. ${advice}`);
  }
  if (matchesEmptyText) throw new Error(`${JSON.stringify(pattern)} matches every path. ${advice}`);
  return pattern;
}

function parseMirrors(given: Readonly<Record<string, string>>): Record<string, string> {
  const mirrors = Object.fromEntries(Object.entries(given).map(([from, to]) => [parseOrigin(from), parseOrigin(to)]));
  const chained = Object.values(mirrors).find((origin) => origin in mirrors);
  if (chained) throw new Error(`${chained} is both a mirror and mirrored. Point every mirror at one main origin.`);
  return mirrors;
}

function parseHeadersByOrigin(given: unknown): Map<string, OriginHeaders> {
  const misshapen = new Error(
    "The option originHeaders must be like { 'https://cdn.example.com': { Name: 'value' } }.",
  );
  const entriesOf = (value: unknown): [string, unknown][] => {
    if (Object.prototype.toString.call(value) === '[object Object]') return Object.entries(value as object);
    throw misshapen;
  };
  const lists = new Map<string, [string, unknown][]>();
  for (const [url, headers] of entriesOf(given)) {
    if (!parseHttpUrl(url)) throw misshapen;
    const origin = parseOrigin(url);
    lists.set(origin, [...(lists.get(origin) ?? []), ...entriesOf(headers)]);
  }
  return new Map([...lists].map(([origin, headers]) => [origin, parseOriginHeaders(origin, headers)]));
}

function parseRedisUrl(text: string): string {
  if (/^rediss?:\/\/[^/]/.test(text) && URL.canParse(text) && /^\/?\d*$/.test(new URL(text).pathname)) return text;
  throw new Error('The Redis URL must be like redis://HOST:6379, or rediss://:PASSWORD@HOST:6379/0 for TLS.');
}

/** A browser that is given one bad URL makes no link at all. */
function parseIceUrl(url: string, turnSecret: unknown): string {
  const [, scheme, port = 0, transport] = ICE_URL.exec(url) ?? [];
  const isTurn = scheme?.startsWith('turn');
  if (!scheme || Number(port) > 65535 || (transport && !isTurn)) {
    throw new Error('An ICE server must be like stun:HOST:3478, turn:HOST:3478 or turns:HOST:443?transport=tcp.');
  }
  if (isTurn && !(typeof turnSecret === 'string' && turnSecret)) {
    throw new Error(`${url} needs coturn's static-auth-secret. Give it as --turn-secret, or the option turnSecret.`);
  }
  return url;
}

function parseTokenSecret(secret: string): Uint8Array {
  const bytes = new TextEncoder().encode(secret);
  if (bytes.length >= MIN_TOKEN_SECRET_BYTES) return bytes;
  throw new Error(`A token secret needs ${MIN_TOKEN_SECRET_BYTES} bytes or more. Make one with: openssl rand -hex 32`);
}

function parseProxies(ranges: string[]): Settings['isTrustedProxy'] {
  try {
    return proxyAddress.compile(ranges);
  } catch (cause) {
    const fault = (cause as Error).message;
    throw new Error(`A trusted proxy must be an address or a range, like 10.0.0.0/8 (${fault}).`, { cause });
  }
}

function parseSigningKey(pem: string, index: number): KeyObject {
  if (index >= MAX_SIGNING_KEYS) throw new Error(`There can be at most ${MAX_SIGNING_KEYS} signing keys.`);
  try {
    const key = createPrivateKey(pem.trim());
    if (key.asymmetricKeyDetails?.namedCurve === 'prime256v1') return key;
  } catch {
    // Reported below.
  }
  const command = 'openssl ecparam -name prime256v1 -genkey -noout';
  throw new Error(`Signing key ${index + 1} is not a P-256 private key in PEM. Make one with: ${command}`);
}
