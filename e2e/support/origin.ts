import { readFile } from 'node:fs/promises';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import { extname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { listen, type Listening } from './listen.ts';

const CHUNK_BYTES = 16 * 1024;
const CORS = {
  'access-control-allow-origin': '*',
  'access-control-allow-headers': '*',
  'access-control-expose-headers': '*',
  'access-control-max-age': '600',
};
const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.m3u8': 'application/vnd.apple.mpegurl',
  '.m4s': 'video/mp4',
  '.mp4': 'video/mp4',
  '.mpd': 'application/dash+xml',
  '.ts': 'video/mp2t',
  '.vtt': 'text/vtt',
  '.webm': 'video/webm',
};

export interface LoggedRequest {
  readonly path: string;
  /** With its `?`, or empty. */
  readonly query: string;
  readonly headers: IncomingHttpHeaders;
  /** The client's. */
  readonly address?: string;
  /** Unix time. */
  readonly atMs: number;
  /** 0 until the answer starts. */
  status: number;
  /** Body bytes written so far. */
  bytes: number;
  /** The size of the whole file, once it has been found. */
  fileBytes?: number;
}

/** A pattern is tried on the path with its query. */
export type RequestFilter = RegExp | ((request: LoggedRequest) => boolean);

export interface Fault {
  /** Every request, unless given. */
  readonly match?: RequestFilter;
  /** How many requests it hits. No limit, unless given. */
  readonly times?: number;
  readonly status?: number;
  readonly headers?: Record<string, string>;
  /** Served in place of the file. */
  readonly body?: string | Uint8Array;
  readonly ignoreRange?: boolean;
  readonly omitCors?: boolean;
  readonly delayMs?: number;
  /** For each response by itself. */
  readonly bitsPerSecond?: number;
  /** Breaks the connection after this much of the body. */
  readonly cutAfterBytes?: number;
}

export interface TestOrigin extends Listening {
  /** All but CORS preflights, in order of arrival. */
  readonly requests: LoggedRequest[];
  /** Names the page in its CORS headers, in place of `*`, which browsers refuse for a request with cookies. */
  allowCredentials(): void;
  bytes(filter?: RequestFilter): number;
  /** Faults that match the same request add up. Returns the function that lifts this one. */
  inject(fault: Fault): () => void;
}

/** A folder, or a function that makes the file at a path, which has no leading slash. */
export type Files = string | ((path: string, request: LoggedRequest) => Promise<Uint8Array | undefined>);

/** Serves files as a CDN would. It shares no code with the product, whose savings it counts. */
export async function startOrigin(files: Files, host?: string): Promise<TestOrigin> {
  const requests: LoggedRequest[] = [];
  const hitsLeft = new Map<Fault, number>();
  let corsFor = (_headers: IncomingHttpHeaders): Record<string, string> => CORS;

  function takeFaults(request: LoggedRequest): Fault {
    const hits = [...hitsLeft].filter(([fault, left]) => left > 0 && matches(request, fault.match));
    for (const [fault, left] of hits) hitsLeft.set(fault, left - 1);
    return Object.assign({}, ...hits.map(([fault]) => fault));
  }

  const server = createServer((incoming: IncomingMessage, response: ServerResponse) => {
    const cors = corsFor(incoming.headers);
    if (incoming.method === 'OPTIONS') return void response.writeHead(204, cors).end();
    const { pathname: path, search: query } = new URL(`http://origin${incoming.url}`);
    const address = incoming.socket.remoteAddress;
    const request = { path, query, headers: incoming.headers, address, atMs: Date.now(), status: 0, bytes: 0 };
    requests.push(request);
    answer(files, request, takeFaults(request), cors, response).catch(() => response.destroy());
  });

  return {
    ...(await listen(server, host)),
    requests,
    allowCredentials: () => void (corsFor = corsWithCredentials),
    bytes: (filter) => requests.reduce((sum, request) => sum + (matches(request, filter) ? request.bytes : 0), 0),
    inject(fault) {
      hitsLeft.set(fault, fault.times ?? Infinity);
      return () => void hitsLeft.delete(fault);
    },
  };
}

function corsWithCredentials(headers: IncomingHttpHeaders): Record<string, string> {
  return {
    ...CORS,
    'access-control-allow-origin': headers.origin ?? '*',
    'access-control-allow-credentials': 'true',
    'access-control-allow-headers': headers['access-control-request-headers'] ?? '',
    'access-control-expose-headers': 'content-range, retry-after, date',
  };
}

function matches(request: LoggedRequest, filter: RequestFilter = () => true): boolean {
  return filter instanceof RegExp ? filter.test(request.path + request.query) : filter(request);
}

async function answer(
  files: Files,
  request: LoggedRequest,
  fault: Fault,
  cors: Record<string, string>,
  response: ServerResponse,
): Promise<void> {
  if (fault.delayMs) await sleep(fault.delayMs, undefined, { ref: false });
  const file = await content(files, request, fault);
  request.fileBytes = file?.length;
  const { status, body, headers } = fault.status
    ? { status: fault.status, body: Buffer.from(fault.body ?? '') }
    : selectRange(file, fault.ignoreRange ? undefined : request.headers.range);
  request.status = status;
  response.writeHead(status, {
    ...(!fault.omitCors && cors),
    'cache-control': 'no-store',
    'content-type': CONTENT_TYPES[extname(request.path)] ?? 'application/octet-stream',
    'content-length': body.length,
    ...headers,
    ...fault.headers,
  });

  const sent = body.subarray(0, fault.cutAfterBytes);
  const startMs = performance.now();
  while (request.bytes < sent.length) {
    const chunk = sent.subarray(request.bytes, request.bytes + CHUNK_BYTES);
    if (fault.bitsPerSecond) {
      const dueMs = startMs + ((request.bytes + chunk.length) * 8000) / fault.bitsPerSecond;
      await sleep(Math.max(0, dueMs - performance.now()), undefined, { ref: false });
    }
    if (response.destroyed) return;
    request.bytes += chunk.length;
    await new Promise((resolve) => response.write(chunk, resolve));
  }
  if (sent.length < body.length) response.destroy();
  else response.end();
}

async function content(files: Files, request: LoggedRequest, { body }: Fault): Promise<Buffer | undefined> {
  const { path } = request;
  if (body !== undefined) return Buffer.from(body);
  if (typeof files !== 'string') {
    const file = await files(path.slice(1), request);
    return file && Buffer.from(file.buffer, file.byteOffset, file.length);
  }
  return readFile(join(files, join('/', decodeURIComponent(path)))).catch(() => undefined);
}

interface Answer {
  readonly status: number;
  readonly body: Buffer;
  readonly headers?: Record<string, string>;
}

function selectRange(file: Buffer | undefined, range = ''): Answer {
  if (!file) return { status: 404, body: Buffer.alloc(0) };
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(range) ?? [];
  if (!first && !last) return { status: 200, body: file };
  const start = first ? Number(first) : Math.max(0, file.length - Number(last));
  const body = file.subarray(start, first && last ? Number(last) + 1 : undefined);
  return body.length === 0
    ? { status: 416, body, headers: { 'content-range': `bytes */${file.length}` } }
    : { status: 206, body, headers: { 'content-range': `bytes ${start}-${start + body.length - 1}/${file.length}` } };
}
