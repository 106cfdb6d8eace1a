import { once } from 'node:events';
import { existsSync, opendirSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { networkInterfaces } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import { createSignaling } from '../../signaling/index.ts';
import { parseOrigin } from '../../signaling/settings.ts';
import { createRoutes } from './routes.ts';

const DEFAULT_PORT = '8080';
/** Longer than a segment, and than the minute for which proxies keep idle connections. */
const KEEP_ALIVE_MS = 65_000;
/** This file is two folders deep both as source and when built. */
const PAGE_FOLDER = fileURLToPath(new URL(/* @vite-ignore */ '../../dist/page', import.meta.url));

interface ServeFlags {
  readonly port?: string;
  readonly host: string;
  readonly origin?: string[];
  readonly ignoreParam?: string[];
  readonly ignorePath?: string[];
  readonly mirror?: string[];
  readonly trustedMesh?: boolean;
}

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description('serve the page at /, signaling at /signal, and DIR at /media/')
    .argument('[DIR]', 'a folder of streams')
    .option('--port <N>', `port to listen on; 0 picks a free one (default: $PORT, else ${DEFAULT_PORT})`)
    .option('--host <H>', 'address to listen on; 0.0.0.0 lets other machines in', '127.0.0.1')
    .option('--origin <URL>', 'also accept streams from this origin (repeatable)', collect)
    .option('--ignore-param <NAME>', 'a query parameter that differs between viewers (repeatable)', collect)
    .option('--ignore-path <REGEXP>', 'a part of the path that differs between viewers (repeatable)', collect)
    .option('--mirror <MIRROR=ORIGIN>', 'MIRROR serves the same files as ORIGIN; accept both (repeatable)', collect)
    .option('--trusted-mesh', 'vouch for every viewer, so that they may recode blocks before checking them')
    .action(serve);
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

async function serve(folder: string | undefined, flags: ServeFlags): Promise<void> {
  const port = parsePort(flags.port ?? (process.env.PORT || DEFAULT_PORT));
  const media = folder === undefined ? undefined : checkFolder(folder);
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, createRoutes({ page: PAGE_FOLDER, media }));
  const signaling = createSignaling(server, {
    origins: flags.origin,
    ignoreParams: flags.ignoreParam,
    ignorePaths: flags.ignorePath,
    mirrors: parseMirrorFlags(flags.mirror ?? []),
    trustedMesh: flags.trustedMesh,
  });
  await listen(server, port, flags.host);
  // Such as a failed accept when file descriptors run out. Those who are connected can go on.
  server.on('error', (error) => console.error(`warning: ${error.message}`));

  async function stop(): Promise<void> {
    server.close();
    server.closeAllConnections();
    await signaling.close();
  }
  process.once('SIGINT', stop).once('SIGTERM', stop);
  announce(server.address() as AddressInfo, media);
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

function announce({ address, family, port }: AddressInfo, media: string | undefined): void {
  const isEveryAddress = address === '0.0.0.0' || address === '::';
  const boundHost = family === 'IPv6' ? `[${address}]` : address;
  const url = `http://${isEveryAddress ? '127.0.0.1' : boundHost}:${port}/`;
  const lines = [`Layercast is at ${url}`];
  if (isEveryAddress) {
    const addresses = Object.values(networkInterfaces()).flatMap((entries) => entries ?? []);
    const outward = addresses.filter((entry) => entry.family === 'IPv4' && !entry.internal);
    lines.push(...outward.map((entry) => `On your network: http://${entry.address}:${port}/`));
  }
  const manifest = media && ['manifest.mpd', 'master.m3u8'].find((name) => existsSync(join(media, name)));
  if (manifest) lines.push(`Your stream: ${url}?src=/media/${manifest}`);
  console.log(lines.join('\n'));
  if (!existsSync(PAGE_FOLDER)) console.error('warning: The page is not built. Run: npm run build');
}
