import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { parseOrigin } from '../../signaling/settings.ts';
import type { SignalingOptions } from '../../signaling/signaling-options.ts';
import { decodeManifest } from '../format/manifest-text.ts';
import { parseOriginHeaderFlags, splitOriginHeaders } from './serve-origin-headers.ts';

const DEFAULT_PORT = '8080';
const ENVIRONMENT_HELP = `
Every flag but --port can be set in the environment: --token-secret as
LAYERCAST_TOKEN_SECRET. Separate repeated values with spaces (those of
--origin-header also with line breaks), and give a switch true or false.
A flag overrides the environment.`;

export interface ServeFlags {
  readonly port: string;
  readonly host: string;
  readonly origin?: string[];
  readonly ignoreParam?: string[];
  readonly ignorePath?: string[];
  readonly mirror?: string[];
  readonly originHeader?: string[];
  readonly sharePrivate?: string[];
  readonly exactUrls?: boolean;
  readonly selfFetch: boolean;
  readonly trustedMesh?: boolean;
  readonly redis?: string;
  readonly stun: boolean;
  readonly iceServer?: string[];
  readonly turnSecret?: string;
  readonly tokenSecret?: string[];
  readonly pageOrigin?: string[];
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly trustProxy?: string[];
  readonly signingKey?: string[];
  readonly maxViewers?: string;
  readonly maxViewersPerAddress?: string;
}

export function addServeFlags(command: Command): Command {
  return command
    .option('--port <N>', `port to listen on; 0 picks a free one (default: $PORT, else ${DEFAULT_PORT})`)
    .option('--host <H>', 'address to listen on; 0.0.0.0 lets other machines in', '127.0.0.1')
    .option('--origin <URL>', 'also accept streams from this origin (repeatable)', collect)
    .option('--ignore-param <NAME>', 'a query parameter that differs between viewers (repeatable)', collect)
    .option('--ignore-path <REGEXP>', 'a part of the path that differs between viewers (repeatable)', collect)
    .option('--mirror <MIRROR=ORIGIN>', 'MIRROR serves the same files as ORIGIN; accept both (repeatable)', collect)
    .option(
      '--origin-header <HEADER>',
      "'ORIGIN Name: value': accept ORIGIN, and have the notary send it this header (repeatable)",
      collect,
    )
    .option(
      '--share-private <ORIGIN>',
      'accept ORIGIN, and share its pieces in spite of Cache-Control: private and Vary (repeatable)',
      collect,
    )
    .option(
      '--exact-urls',
      'share a piece only between viewers whose URLs for it are equal, for sites that watermark each viewer',
    )
    .option('--no-self-fetch', "do not let the notary fetch from this server's own address")
    .option('--trusted-mesh', 'vouch for every viewer, so that they may recode blocks before checking them')
    .option('--redis <URL>', 'act as one with every node that uses this Redis')
    .option('--no-stun', 'do not answer STUN on the same port number over UDP')
    .option('--ice-server <URL>', 'a further stun: or turn: server for viewers (repeatable)', collect)
    .option('--turn-secret <SECRET>', "coturn's static-auth-secret")
    .option('--token-secret <SECRET>', 'admit only viewers with a join token signed with this (repeatable)', collect)
    .option('--page-origin <URL>', "admit only pages on this origin, and the server's own (repeatable)", collect)
    .option('--tls-cert <FILE>', 'serve HTTPS with this certificate chain, in PEM')
    .option('--tls-key <FILE>', "the certificate's private key, in PEM")
    .option('--trust-proxy <RANGE>', 'believe X-Forwarded-For from this address or range (repeatable)', collect)
    .option('--signing-key <FILE>', "the notary's P-256 key in PEM; the first signs (repeatable)", collect)
    .option('--max-viewers <N>', 'sockets on this node (default: 20000)')
    .option('--max-viewers-per-address <N>', 'sockets on this node from one address (default: 2000)')
    .addHelpText('after', ENVIRONMENT_HELP);
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** The command line, and for what it leaves out the environment. */
export function readServeFlags(command: Command): ServeFlags {
  const flags = { port: process.env.PORT || DEFAULT_PORT, ...command.opts() } as Record<string, unknown>;
  for (const option of command.options) {
    const key = option.attributeName();
    const variable = `LAYERCAST_${option.name().replaceAll('-', '_').toUpperCase()}`;
    const text = process.env[variable]?.trim();
    // Kubernetes sets LAYERCAST_PORT by itself, to a URL, beside a service of that name.
    if (text === undefined || key === 'port' || command.getOptionValueSource(key) === 'cli') continue;
    // A secret that failed to load must not leave the server open to all.
    if (!text && key === 'tokenSecret') throw new Error(`${variable} is empty. Give it a secret, or unset it.`);
    if (!text) continue;
    if (key === 'originHeader') flags[key] = splitOriginHeaders(text);
    else if (option.required) flags[key] = option.parseArg ? text.split(/\s+/) : text;
    else flags[key] = parseSwitch(variable, text) !== option.negate;
  }
  return flags as unknown as ServeFlags;
}

function parseSwitch(variable: string, text: string): boolean {
  if (/^(true|false|1|0)$/i.test(text)) return /^(true|1)$/i.test(text);
  throw new Error(`${variable} must be true or false, not ${JSON.stringify(text)}.`);
}

export function signalingOptions(flags: ServeFlags): SignalingOptions {
  return {
    origins: flags.origin,
    ignoreParams: flags.ignoreParam,
    ignorePaths: flags.ignorePath,
    mirrors: parseMirrorFlags(flags.mirror ?? []),
    originHeaders: parseOriginHeaderFlags(flags.originHeader ?? []),
    sharePrivate: flags.sharePrivate,
    exactUrls: flags.exactUrls,
    selfFetch: flags.selfFetch,
    trustedMesh: flags.trustedMesh,
    redis: flags.redis,
    stun: flags.stun,
    iceServers: flags.iceServer,
    turnSecret: flags.turnSecret,
    tokenSecrets: flags.tokenSecret,
    pageOrigins: flags.pageOrigin,
    trustProxies: flags.trustProxy,
    signingKeys: flags.signingKey?.map((file) => readPem('--signing-key', file)),
    maxViewers: parseLimit('--max-viewers', flags.maxViewers),
    maxViewersPerAddress: parseLimit('--max-viewers-per-address', flags.maxViewersPerAddress),
  };
}

/** In whichever encoding an editor or a shell saved it. */
export function readPem(flag: string, file: string): string {
  try {
    return decodeManifest(readFileSync(file));
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    const name = file.includes('-----') ? 'PEM text' : JSON.stringify(file);
    throw new Error(`${flag} takes a file, and ${name} cannot be read as one (${code}).`, { cause });
  }
}

function parseLimit(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new Error(`${flag} takes a whole number above 0, not ${JSON.stringify(text)}.`);
}

function parseMirrorFlags(flags: readonly string[]): Record<string, string> {
  const mirrors: Record<string, string> = {};
  for (const flag of flags) {
    const [from, to, ...rest] = flag.split('=');
    if (!from || !to || rest.length > 0) {
      throw new Error('--mirror takes two origins, like https://b.example.com=https://a.example.com.');
    }
    const [mirror, origin] = [parseOrigin(from), parseOrigin(to)];
    if ((mirrors[mirror] ?? origin) !== origin) throw new Error(`${mirror} mirrors two origins. Give it one.`);
    mirrors[mirror] = origin;
  }
  return mirrors;
}
