import { once } from 'node:events';
import { existsSync, opendirSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { networkInterfaces } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import type { Signaling } from '../../signaling/index.ts';
import { logToStderr } from '../../signaling/log.ts';
import { createRoutes } from './routes.ts';
import { addServeFlags, readPem, readServeFlags, type ServeFlags, signalingOptions } from './serve-flags.ts';

/** How long responses that are under way at SIGTERM may take, once the viewers have been sent away. */
const RESPONSE_GRACE_MS = 5000;
/** Longer than a segment, and than the minute for which proxies keep idle connections. */
const KEEP_ALIVE_MS = 65_000;
/** This file is two folders deep both as source and when built. */
const PAGE_FOLDER = fileURLToPath(new URL(/* @vite-ignore */ '../../dist/page', import.meta.url));

export function addServeCommand(program: Command): void {
  const command = program
    .command('serve')
    .description('serve the page at /, signaling at /signal, and DIR at /media/')
    .argument('[DIR]', 'a folder of streams');
  addServeFlags(command).action((folder?: string) => serve(folder, readServeFlags(command)));
}

async function serve(folder: string | undefined, flags: ServeFlags): Promise<void> {
  const port = parsePort(flags.port);
  const media = folder === undefined ? undefined : checkFolder(folder);
  const server = createHttpServer(flags);
  // Loaded here, so that the other commands start without it.
  const { createSignaling } = await import('../../signaling/index.ts');
  const signaling = createSignaling(server, { ...signalingOptions(flags), log: logToStderr });
  // A server that asks for join tokens has streams that are not for everyone.
  const isMediaUnlisted = Boolean(flags.tokenSecret?.length);
  server.on('request', createRoutes({ page: PAGE_FOLDER, media, isMediaUnlisted }, signaling));
  await listen(server, port, flags.host).catch(async (error: unknown) => {
    await signaling.close();
    throw error;
  });
  // Such as a failed accept when file descriptors run out. Those who are connected can go on.
  server.on('error', ({ message }) => logToStderr({ level: 'warn', event: 'server-error', message }));
  process.once('SIGINT', () => stop(server, signaling, 0));
  process.once('SIGTERM', () => stop(server, signaling, RESPONSE_GRACE_MS));
  announce(flags.tlsCert ? 'https' : 'http', server.address() as AddressInfo, media);
}

function createHttpServer({ tlsCert, tlsKey }: ServeFlags): Server {
  const options = { keepAliveTimeout: KEEP_ALIVE_MS };
  if (tlsCert === undefined && tlsKey === undefined) return createServer(options);
  if (!tlsCert || !tlsKey) throw new Error('HTTPS needs both --tls-cert and --tls-key.');
  const [cert, key] = [readPem('--tls-cert', tlsCert), readPem('--tls-key', tlsKey)];
  try {
    return createSecureServer({ ...options, cert, key });
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new Error(`--tls-cert and --tls-key must be a certificate and its own key, in PEM (${code}).`, { cause });
  }
}

/** The port stays open while viewers leave, so that a load balancer can read /healthz. */
async function stop(server: Server, signaling: Signaling, graceMs: number): Promise<void> {
  const { viewers } = signaling.health();
  if (graceMs > 0) logToStderr({ level: 'info', event: 'draining', message: 'Sending viewers away.', viewers });
  await signaling.close();
  server.close();
  // A connection whose response ends from now on would otherwise be kept alive.
  setInterval(() => server.closeIdleConnections(), 100).unref();
  setTimeout(() => process.exit(), graceMs).unref();
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text.trim()) && Number(text) <= 65535) return Number(text);
  throw new Error(`${JSON.stringify(text)} is not a port. Set --port or PORT to a number from 0 to 65535.`);
}

function checkFolder(folder: string): string {
  const name = JSON.stringify(folder);
  try {
    opendirSync(folder).closeSync();
    return resolve(folder);
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code === 'ENOENT') throw new Error(`There is no folder ${name}. Give one that holds streams.`, { cause });
    if (code === 'ENOTDIR') throw new Error(`${name} is a file. Give the folder that holds it.`, { cause });
    throw new Error(`The folder ${name} cannot be read (${code}). Check its permissions.`, { cause });
  }
}

async function listen(server: Server, port: number, host: string): Promise<void> {
  // Node would take an empty host to mean every address.
  if (!host.trim()) throw new Error('--host is empty. Give an address, like 127.0.0.1 or 0.0.0.0.');
  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    const advice = 'Choose another with --port or PORT; 0 picks a free one.';
    if (code === 'EADDRINUSE') throw new Error(`Port ${port} is in use. ${advice}`, { cause });
    if (code === 'EACCES') throw new Error(`This user may not listen on port ${port}. ${advice}`, { cause });
    throw new Error(
      `Cannot listen on ${JSON.stringify(host)} (${code}). Give --host an address of this machine, or 0.0.0.0 for all.`,
      { cause },
    );
  }
}

function announce(scheme: string, { address, family, port }: AddressInfo, media: string | undefined): void {
  const isEveryAddress = address === '0.0.0.0' || address === '::';
  const boundHost = family === 'IPv6' ? `[${address}]` : address;
  const url = `${scheme}://${isEveryAddress ? '127.0.0.1' : boundHost}:${port}/`;
  const lines = [`Layercast is at ${url}`];
  if (isEveryAddress) {
    const addresses = Object.values(networkInterfaces()).flatMap((entries) => entries ?? []);
    const outward = addresses.filter((entry) => entry.family === 'IPv4' && !entry.internal);
    lines.push(...outward.map((entry) => `On your network: ${scheme}://${entry.address}:${port}/`));
  }
  const manifest = media && ['manifest.mpd', 'master.m3u8'].find((name) => existsSync(join(media, name)));
  if (manifest) lines.push(`Your stream: ${url}?src=/media/${manifest}`);
  console.log(lines.join('\n'));
  if (!existsSync(PAGE_FOLDER)) console.error('warning: The page is not built. Run: npm run build');
}
