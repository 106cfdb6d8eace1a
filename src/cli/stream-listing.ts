import { createReadStream } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { LAYERS_SCHEME } from '../format/layers.ts';
import { decodeManifest, manifestKind } from '../format/manifest-text.ts';
import type { ListedStream } from '../protocol/stream-list.ts';
import { findFile } from './static-files.ts';

const MAX_FOLDERS = 500;
const MAX_MANIFESTS = 1000;
const MAX_STREAMS = 200;
const HEAD_BYTES = 64 * 1024;
/** However many ask, the disk is searched no more often than this. */
const FRESH_MS = 1000;

interface Manifest {
  readonly path: readonly string[];
  readonly format: ListedStream['format'];
  /** A playlist of segments, which is a stream only where nothing else lists it. */
  readonly isRendition: boolean;
}

/** Gives the streams in `root`, whose files are served under `prefix`. */
export function createStreamListing(root: string, prefix: string): () => Promise<ListedStream[]> {
  let listing: Promise<ListedStream[]> | undefined;
  return () =>
    (listing ??= findManifests(root)
      .then((manifests) => manifests.map((manifest) => describe(manifest, root, prefix)))
      .finally(() => setTimeout(() => (listing = undefined), FRESH_MS).unref()));
}

/** Shallow folders come first, so that a large tree loses only its depths. */
async function findManifests(root: string): Promise<Manifest[]> {
  const found: Manifest[] = [];
  const folders: string[][] = [[]];
  let readsLeft = MAX_MANIFESTS;
  let isRootAStream = false;
  for (const folder of folders) {
    const entries = await readdir(join(root, ...folder), { withFileTypes: true }).catch(() => []);
    const visible = entries.filter(({ name }) => !name.startsWith('.'));
    const manifests: Manifest[] = [];
    for (const { name } of visible) {
      const manifest = /\.(mpd|m3u8)$/i.test(name) && readsLeft-- > 0 && (await readManifest(root, [...folder, name]));
      if (manifest) manifests.push(manifest);
    }
    const whole = manifests.filter(({ isRendition }) => !isRendition);
    const streams = whole.length > 0 || isRootAStream ? whole : manifests;
    if (found.push(...streams) >= MAX_STREAMS) break;
    if (folder.length === 0) isRootAStream = whole.length > 0;
    // Below a stream there are only its pieces, in their thousands.
    else if (streams.length > 0) continue;
    const inner = visible.filter((entry) => entry.isDirectory()).map(({ name }) => [...folder, name]);
    folders.push(...inner.slice(0, MAX_FOLDERS - folders.length));
  }
  const sortKey = ({ path }: Manifest): string => path.join('/');
  return found.slice(0, MAX_STREAMS).sort((a, b) => sortKey(a).localeCompare(sortKey(b), 'en', { numeric: true }));
}

function encodePath(path: readonly string[]): string {
  return path.map(encodeURIComponent).join('/');
}

async function readManifest(root: string, path: readonly string[]): Promise<Manifest | undefined> {
  const file = await findFile(root, encodePath(path));
  const head = file && (await buffer(createReadStream(file, { end: HEAD_BYTES })).catch(() => undefined));
  const text = head ? decodeManifest(new Uint8Array(head)) : '';
  const kind = manifestKind(text);
  if (kind === 'hls') return { path, format: 'hls', isRendition: !text.includes('#EXT-X-STREAM-INF') };
  return kind && { path, format: text.includes(LAYERS_SCHEME) ? 'layered' : 'dash', isRendition: false };
}

function describe({ path, format }: Manifest, root: string, prefix: string): ListedStream {
  const hasUsualName = /^(manifest|master|index|playlist)\./.test(path.at(-1)!);
  const name = (hasUsualName ? path.slice(0, -1) : path).join('/') || basename(root);
  return { name, format, src: prefix + encodePath(path) };
}
