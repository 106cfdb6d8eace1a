import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { join } from 'node:path';
import type { Signaling } from '../../signaling/index.ts';
import { STREAM_LIST_FILE, STREAM_LIST_VERSION, type StreamList } from '../protocol/stream-list.ts';
import { compressText } from './compress-text.ts';
import { type ChannelHandler, createSampleChannel } from './sample-channel.ts';
import { findFile, sendError, sendFile } from './static-files.ts';
import { createStreamListing } from './stream-listing.ts';

const MEDIA_PREFIX = '/media/';
const LIVE_PREFIX = '/live/';
const METHODS = 'GET, HEAD, OPTIONS';
/** A new pack reuses the names of the old one, so caches may keep a file but must ask before each use. */
const REVALIDATE = 'public, no-cache';
/** The build puts a hash of the content in each name under /assets/. */
const IMMUTABLE = 'public, max-age=31536000, immutable';

const COMMON_HEADERS = new Map([
  ['Access-Control-Allow-Origin', '*'],
  ['Access-Control-Expose-Headers', 'Accept-Ranges, Content-Range, Date, ETag, Retry-After'],
  ['Cross-Origin-Resource-Policy', 'cross-origin'],
  ['Timing-Allow-Origin', '*'],
  ['X-Content-Type-Options', 'nosniff'],
]);

export interface Folders {
  readonly page: string;
  readonly media?: string;
  /** Keeps the names of the streams in `media` from the page. */
  readonly isMediaUnlisted?: boolean;
}

/** Answers plain HTTP: the page at /, the media folder at /media/, the looped sample at /live/, and the node's state. */
export function createRoutes(folders: Folders, signaling?: Signaling): RequestListener {
  const live = createSampleChannel(join(folders.page, 'sample'));
  const listing =
    folders.media && !folders.isMediaUnlisted ? createStreamListing(folders.media, MEDIA_PREFIX) : undefined;
  return (request, response) => {
    const path = request.url?.split('?', 1)[0];
    // Without the common headers, since other sites' pages have no business reading these.
    if (signaling && path === '/healthz') return sendHealth(response, signaling);
    if (signaling && path === '/metrics') return void sendMetrics(response, signaling);
    if (path === `/${STREAM_LIST_FILE}`) return void sendStreams(response, listing?.());
    for (const [name, value] of COMMON_HEADERS) response.setHeader(name, value);
    compressText(request, response, () => {
      route(request, response, folders, live).catch(() => sendError(response, 500, 'The file could not be read.'));
    });
  };
}

async function route(
  request: IncomingMessage,
  response: ServerResponse,
  folders: Folders,
  live: ChannelHandler,
): Promise<void> {
  if (request.method === 'OPTIONS') return answerPreflight(response);
  if (request.method !== 'GET' && request.method !== 'HEAD') {
    response.setHeader('Allow', METHODS);
    return sendError(response, 405, `Only ${METHODS} are allowed.`);
  }
  const [path = '/'] = (request.url ?? '/').split('?', 1);
  const filePath = path.endsWith('/') ? `${path}index.html` : path;

  if (path.startsWith(LIVE_PREFIX)) return live(request, response, path.slice(LIVE_PREFIX.length));
  if (path.startsWith(MEDIA_PREFIX)) {
    if (!folders.media) return sendError(response, 404, 'No folder is served here. Name one: layercast serve DIR');
    const file = await findFile(folders.media, filePath.slice(MEDIA_PREFIX.length));
    return file ? sendFile(request, response, file, REVALIDATE) : sendError(response, 404, 'Not found.');
  }
  // The lab finds its scripts and the signaling by relative addresses, which the slash would break.
  if (path === '/lab/')
    return void response.writeHead(308, { Location: `../lab${request.url?.slice(path.length)}` }).end();
  const file = await findFile(folders.page, path === '/lab' ? '/lab.html' : filePath);
  if (file) return sendFile(request, response, file, path.startsWith('/assets/') ? IMMUTABLE : REVALIDATE);
  if (path === '/' || path === '/lab') return sendError(response, 503, 'The page is not built. Run: npm run build');
  if (path === '/signal') return sendError(response, 426, 'This is a WebSocket. A proxy must pass Upgrade on.');
  sendError(response, 404, 'Not found.');
}

/** A node without its Redis is still healthy: all nodes lose it together, and each goes on by itself. */
function sendHealth(response: ServerResponse, signaling: Signaling): void {
  const health = signaling.health();
  response.writeHead(health.status === 'ok' ? 200 : 503, {
    'Content-Type': 'application/json',
    'Cache-Control': 'no-store',
  });
  response.end(`${JSON.stringify(health)}\n`);
}

async function sendMetrics(response: ServerResponse, signaling: Signaling): Promise<void> {
  const text = await signaling.metrics();
  response.writeHead(200, { 'Content-Type': 'text/plain; version=0.0.4; charset=utf-8', 'Cache-Control': 'no-store' });
  response.end(text);
}

async function sendStreams(response: ServerResponse, streams?: Promise<StreamList['streams']>): Promise<void> {
  const list: StreamList = { version: STREAM_LIST_VERSION, streams: (await streams) ?? [] };
  response.writeHead(200, { 'Content-Type': 'application/json', 'Cache-Control': 'no-store' });
  response.end(`${JSON.stringify(list)}\n`);
}

function answerPreflight(response: ServerResponse): void {
  response.writeHead(204, {
    'Access-Control-Allow-Methods': METHODS,
    // The wildcard does not cover Authorization.
    'Access-Control-Allow-Headers': '*, Authorization',
    'Access-Control-Max-Age': '86400',
  });
  response.end();
}
