import { createReadStream, type Stats } from 'node:fs';
import { access, constants, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Readable } from 'node:stream';

/** What to read. `name` is for messages, and holds no part of a URL that may be a secret. */
export type Input =
  | { readonly kind: 'file'; readonly name: string; readonly path: string; readonly bytes: number }
  | { readonly kind: 'url'; readonly name: string; readonly url: string }
  | { readonly kind: 'stream'; readonly name: string; readonly stream: Readable };

/** A name that exists on disk is a file, whatever it looks like. */
export async function parseInput(text: string): Promise<Input> {
  if (text === '-') return { kind: 'stream', name: 'standard input', stream: process.stdin };
  const name = JSON.stringify(text);
  const path = resolve(text);
  const stats: Stats | undefined = await stat(path).catch(() => undefined);
  if (!stats) {
    const [, scheme, host] = /^([a-z][a-z\d+.-]+:\/\/)(?:[^/@]*@)?([^/?#]*)/i.exec(text) ?? [];
    if (scheme) return { kind: 'url', name: scheme + host, url: text };
    throw new Error(`There is no file ${name}. Check the path.`);
  }
  if (stats.isDirectory()) throw new Error(`${name} is a folder. Name a video file.`);
  await access(path, constants.R_OK).catch(() => {
    throw new Error(`${name} may not be read. Check its permissions.`);
  });
  if (!stats.isFile()) return { kind: 'stream', name, stream: createReadStream(path) };
  if (!stats.size) throw new Error(`${name} is empty. Name a video file.`);
  return { kind: 'file', name, path, bytes: stats.size };
}

/** The value of ffmpeg's `-i`. A file's prefix keeps its name from being taken for an option or a protocol. */
export function ffmpegAddress(input: Input): string {
  if (input.kind === 'stream') return 'pipe:0';
  return input.kind === 'file' ? `file:${input.path}` : input.url;
}

export function isDownload({ url }: { readonly url: string }): boolean {
  return /^https?:/i.test(url);
}
