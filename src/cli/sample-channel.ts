import { existsSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { extname } from 'node:path';
import type { LoopedChannel } from '../packager/live/looped-channel.ts';
import { sendError } from './static-files.ts';

const TYPES: Readonly<Record<string, string>> = {
  '.mpd': 'application/dash+xml',
  '.m3u8': 'application/vnd.apple.mpegurl',
  '.txt': 'text/plain',
  '.mp4': 'video/mp4',
  '.m4s': 'video/iso.segment',
};
/** No name is used twice, and a piece is of no use once it has left the window. */
const PIECE_CACHING = 'public, max-age=120';

/** `path` is relative to the channel's manifests. */
export type ChannelHandler = (request: IncomingMessage, response: ServerResponse, path: string) => Promise<void>;

/** Serves the packed stream in `folder` as a live channel. Nothing is loaded before the first request. */
export function createSampleChannel(folder: string): ChannelHandler {
  let opening: Promise<LoopedChannel> | undefined;
  return async (request, response, path) => {
    if (!existsSync(folder)) return sendError(response, 404, 'The sample is not built. Run: npm run build');
    opening ??= import('../packager/live/looped-channel.ts').then(({ LoopedChannel }) =>
      LoopedChannel.open(folder, Date.now()),
    );
    opening.catch(() => (opening = undefined));
    const file = await (await opening).file(path, Date.now());
    if (!file) return sendError(response, 404, 'Not found.');
    const ending = extname(path);
    const range = ending === '.m4s' ? rangeOf(request, file.length) : undefined;
    const body = range ? file.subarray(range.first, range.last + 1) : file;
    response.writeHead(range ? 206 : 200, {
      'Content-Type': TYPES[ending],
      'Content-Length': body.length,
      'Cache-Control': ending === '.m4s' ? PIECE_CACHING : 'no-store',
      ...(range && { 'Content-Range': `bytes ${range.first}-${range.last}/${file.length}` }),
    });
    response.end(body);
  };
}

/** Any other form of range is answered with the whole file, as HTTP allows. */
function rangeOf({ headers }: IncomingMessage, length: number): { first: number; last: number } | undefined {
  const [, from, to] = /^bytes=(\d+)-(\d*)$/.exec(headers.range ?? '') ?? [];
  const [first, last] = [Number(from), Math.min(to ? Number(to) : Infinity, length - 1)];
  return first <= last ? { first, last } : undefined;
}
