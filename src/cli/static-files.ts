import { readFile, realpath, stat } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { extname, isAbsolute, join, relative, sep } from 'node:path';
import send from 'send';

const MANIFEST_TYPES: Readonly<Record<string, string>> = {
  '.mpd': 'application/dash+xml',
  '.m3u8': 'application/vnd.apple.mpegurl',
};

/** Endings that `send` does not know. */
const CMAF_TYPES: Readonly<Record<string, string>> = {
  '.cmfv': 'video/mp4',
  '.cmfa': 'audio/mp4',
  '.cmft': 'application/mp4',
};

/** Errors are never cached: a live piece that is missing now exists a moment later. */
export function sendError(response: ServerResponse, status: number, message: string): void {
  if (response.headersSent) return void response.destroy();
  response.removeHeader('ETag');
  response.writeHead(status, {
    'Content-Type': 'text/plain; charset=utf-8',
    'Content-Length': Buffer.byteLength(message) + 1,
    'Cache-Control': 'no-store',
  });
  response.end(`${message}\n`);
}

/** The real path of a plain file that lies in `root` and is not hidden, both before and after following links. */
export async function findFile(root: string, encodedPath: string): Promise<string | undefined> {
  try {
    const path = decodeURIComponent(encodedPath);
    if (!isVisible(path.split(/[\\/]/))) return undefined;
    // The root is resolved every time, since it may be a link that a deployment points elsewhere.
    const [realRoot, file] = await Promise.all([realpath(root), realpath(join(root, path))]);
    const inside = relative(realRoot, file);
    return !isAbsolute(inside) && isVisible(inside.split(sep)) && (await stat(file)).isFile() ? file : undefined;
  } catch {
    return undefined;
  }
}

/** This rules out `..` as well. */
function isVisible(names: readonly string[]): boolean {
  return !names.some((name) => name.startsWith('.'));
}

export async function sendFile(
  request: IncomingMessage,
  response: ServerResponse,
  file: string,
  cacheControl: string,
): Promise<void> {
  const ending = extname(file).toLowerCase();
  const manifestType = MANIFEST_TYPES[ending];
  if (manifestType) return sendManifest(response, file, manifestType);

  const cmafType = CMAF_TYPES[ending];
  if (cmafType) response.setHeader('Content-Type', cmafType);
  response.setHeader('Cache-Control', cacheControl);
  // Last-Modified counts whole seconds, and a copy can keep it. The time of the last change shows every replacement.
  send(request, encodeURIComponent(file), { dotfiles: 'allow', lastModified: false })
    .on('headers', (_response, _path, { size, ctimeMs }) => response.setHeader('ETag', `"${size}-${ctimeMs}"`))
    .on('error', ({ status, message }) =>
      sendError(response, status, status === 412 || status === 416 ? message : 'The file could not be read.'),
    )
    .pipe(response);
}

/** A live manifest is replaced all the time. Read in one go, it cannot get the length of its predecessor. */
async function sendManifest(response: ServerResponse, file: string, type: string): Promise<void> {
  const body = await readFile(file);
  response.writeHead(200, { 'Content-Type': type, 'Content-Length': body.length, 'Cache-Control': 'no-store' });
  response.end(body);
}
