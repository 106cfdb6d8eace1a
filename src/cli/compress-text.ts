import type { IncomingMessage, ServerResponse } from 'node:http';
import compression from 'compression';

const TEXT_TYPES = /^text\/|xml|mpegurl|json/;

/** Written for Express, it needs no more than Node's own request and response. */
type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

/** Compresses scripts and manifests, which every live viewer asks for again and again. A range counts plain bytes. */
export const compressText = compression({
  filter: (_request, response) =>
    response.statusCode === 200 && TEXT_TYPES.test(`${response.getHeader('Content-Type')}`),
}) as Middleware;
