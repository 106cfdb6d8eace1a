import { join } from 'node:path';
import { ROOT } from '../../scripts/project.js';
import { type Child, startChild } from './child.ts';

export const CLI = join(ROOT, 'dist/node/cli.js');
export const PRINTED_URL = /http:\/\/[\w.]+:\d+(?=\D)/;

export interface ServeOptions {
  /** Served at /media/. */
  readonly folder?: string;
  readonly origins?: readonly string[];
  readonly host?: string;
  /** For a restart. Any free port, unless given. */
  readonly port?: number;
  readonly args?: readonly string[];
  /** Another build's program, such as the released one. */
  readonly cli?: string;
}

export interface Served extends Child {
  /** Without a closing slash. */
  readonly url: string;
  readonly port: number;
  readonly signaling: string;
  /** The address of the page that plays `src`. */
  pageFor(src: string, parameters?: Record<string, string>): string;
}

/** Starts the built `layercast serve`. */
export async function startServe(options: ServeOptions = {}): Promise<Served> {
  const { folder, origins = [], host = '127.0.0.1', args = [], cli = CLI } = options;
  const child = startChild(process.execPath, [
    cli,
    'serve',
    ...(folder ? [folder] : []),
    ...['--host', host, '--port', String(options.port ?? 0)],
    ...origins.flatMap((origin) => ['--origin', origin]),
    ...args,
  ]);
  const port = Number(new URL(await child.printed(PRINTED_URL)).port);
  const url = `http://${host}:${port}`;
  return {
    ...child,
    url,
    port,
    signaling: `ws://${host}:${port}/signal`,
    pageFor: (src, parameters) => `${url}/?${new URLSearchParams({ src, ...parameters })}`,
  };
}
