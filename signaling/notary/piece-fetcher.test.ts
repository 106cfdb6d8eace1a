import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { MAX_PIECE_BYTES } from '../../src/protocol/seal.ts';
import { fake, startHttp } from '../testing/loopback.ts';
import { expectFailure, expectSealFor, media, startRoom } from '../testing/notarized.ts';

const FILE = media('file', 200_000);
const RANGE = { start: 70_000, end: 150_001 };
const PART = FILE.subarray(RANGE.start, RANGE.end);
const PARTIAL = { 'content-range': 'bytes 70000-150000/200000' };
const GZIP = { 'content-encoding': 'gzip' };

const reply = (status, headers, body) => (_request, response) => response.writeHead(status, headers).end(body);
const raw = (text) => (request) => request.socket.end(text);
const cutShort = (headers) => (_request, response) =>
  response.writeHead(200, headers).write(PART, () => response.destroy());

async function answerTo(handler, range) {
  const { viewer, piece } = await startRoom(handler);
  return viewer.notarize(piece, { range });
}

test.each([
  ['in chunks', {}, FILE],
  ['with gzip', GZIP, gzipSync(FILE)],
  ['with deflate', { 'content-encoding': 'deflate' }, deflateSync(FILE)],
  ['with Brotli', { 'content-encoding': 'br' }, brotliCompressSync(FILE)],
  ['labelled as HTML', { 'content-type': 'text/html' }, FILE],
  ['with a private header', { 'cache-control': 'no-cache, private="Set-Cookie"', vary: 'Origin' }, FILE],
])('seals a piece sent %s', async (_name, headers, body) => {
  expectSealFor(await answerTo(reply(200, headers, body)), FILE);
});

test('seals each range of a file apart', async () => {
  const { viewer, piece } = await startRoom((request, response) => {
    const [first, last] = request.headers.range.match(/\d+/g).map(Number);
    response.writeHead(206, { 'content-range': `bytes ${first}-${last}/*` }).end(FILE.subarray(first, last + 1));
  });
  expectSealFor(await viewer.notarize(piece, { range: RANGE }), PART);
  expectSealFor(await viewer.notarize(piece, { range: { start: 0, end: 1 } }), FILE.subarray(0, 1));
});

test.each([
  ['plain', reply(200, {}, FILE)],
  ['compressed', reply(200, GZIP, gzipSync(FILE))],
  ['without ever ending', (_request, response) => response.write(FILE)],
])('cuts out the range when the origin ignores it and sends the file %s', async (_name, handler) => {
  expectSealFor(await answerTo(handler, RANGE), PART);
});

test.each([
  ['an error', reply(503, {}, FILE)],
  ['an empty body', reply(200, {}, '')],
  ['less than its Content-Length', cutShort({ 'content-length': FILE.length })],
  ['chunks that break off', cutShort({})],
  ['gzip that breaks off', reply(200, GZIP, gzipSync(FILE).subarray(0, 100_000))],
  ['an unasked part', reply(206, PARTIAL, PART)],
  ['an unasked 304', reply(304, {})],
  ['another range', reply(206, { 'content-range': 'bytes 0-80000/200000' }, PART), RANGE],
  ['too little of the range', reply(206, PARTIAL, PART.subarray(1)), RANGE],
  ['a file that ends within the range', reply(200, {}, FILE.subarray(0, 100_000)), RANGE],
  ['something other than HTTP', raw('hello\r\n\r\n')],
  ['a switch of protocols', raw('HTTP/1.1 101 OK\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n')],
  ['endless redirects', reply(302, { location: '/again' })],
  ['a redirect away from HTTP', reply(302, { location: 'data:,x' })],
])('gives no seal for %s', async (_name, handler, range = undefined) => {
  expectFailure(await answerTo(handler, range), 'fetch-failed');
});

test.each([
  ['Cache-Control: private', reply(200, { 'cache-control': 'max-age=60, Private' }, FILE)],
  ['Vary: Cookie', reply(200, { vary: 'Accept-Encoding, Cookie' }, FILE)],
  ['Vary: Authorization', reply(200, { vary: 'authorization' }, FILE)],
  ['a redirect that depends on cookies', reply(302, { vary: 'Cookie', location: '/ad.ts' })],
  ['an unknown encoding', reply(200, { 'content-encoding': 'constructor' }, FILE)],
  ['a compressed range', reply(206, { ...PARTIAL, ...GZIP }, PART), RANGE],
  ['a body that ends only with its connection', raw('HTTP/1.0 200 OK\r\n\r\nmedia')],
  ['a declared length over the limit', reply(200, { 'content-length': MAX_PIECE_BYTES + 1 }, FILE)],
  ['a range over the limit', reply(200, {}, FILE), { start: 0, end: MAX_PIECE_BYTES + 1 }],
  ['an ignored range far into the file', reply(200, {}, FILE), { start: 2 ** 30, end: 2 ** 30 + 1 }],
  ['gzip that swells past the limit', reply(200, GZIP, Buffer.concat(Array(65).fill(gzipSync(Buffer.alloc(2 ** 20)))))],
])('does not share %s', async (_name, handler, range = undefined) => {
  expectFailure(await answerTo(handler, range), 'not-shareable');
});

test('follows redirects among allowed origins, and contacts no other', async () => {
  const [allowed, forbidden] = [await startHttp(reply(200, {}, FILE)), await startHttp(reply(200, {}, FILE))];
  const { origin, viewer } = await startRoom(
    (request, response) => {
      const target = request.url === '/good.ts' ? allowed : forbidden;
      response.writeHead(302, { location: `${target.url}/7.ts?sig=secret` }).end();
    },
    { origins: [allowed.url] },
  );
  expectSealFor(await viewer.notarize(`${origin.url}/good.ts`), FILE);
  for (const url of [`${origin.url}/bad.ts`, `${forbidden.url}/7.ts?sig=secret`]) {
    const answer = await viewer.notarize(url);
    expectFailure(answer, 'origin-not-allowed', `--origin ${forbidden.url},`);
    expect(answer.message).not.toContain('secret');
  }
  expectFailure(await viewer.notarize(`blob:${origin.url}/1`), 'not-shareable');
  expect(forbidden.connections()).toBe(0);
});

test('keeps its connection after an error', async () => {
  const { origin, viewer, piece } = await startRoom(reply(404, {}, 'Not yet.'));
  for (const n of [1, 2, 3]) {
    expectFailure(await viewer.notarize(`${piece}?n=${n}`), 'fetch-failed');
    await viewer.suggest();
  }
  expect(origin.connections()).toBe(1);
});

test('tries again when the origin drops a kept connection', async () => {
  const used = new Set();
  const { origin, viewer, piece } = await startRoom(({ socket }, response) =>
    used.has(socket) ? socket.destroy() : used.add(socket) && response.end(FILE),
  );
  expectSealFor(await viewer.notarize(`${piece}?n=1`), FILE);
  expectSealFor(await viewer.notarize(`${piece}?n=2`), FILE);
  expect(origin.requests).toHaveLength(3);
});

test.each([
  ['never answers', () => {}, 5000],
  ['stops mid-piece', (_request, response) => response.write(PART), 20_000],
])('gives up on an origin that %s', async (_name, handler, limitMs) => {
  const { origin, viewer, piece } = await startRoom(handler);
  fake('setTimeout', 'clearTimeout');
  const answer = viewer.notarize(piece);
  while (origin.requests.length === 0) await viewer.suggest();
  await viewer.suggest();
  vi.advanceTimersByTime(limitMs - 1);
  await viewer.suggest();
  expect(origin.requests[0].socket.destroyed).toBe(false);
  vi.advanceTimersByTime(1);
  expectFailure(await answer, 'fetch-failed', /too long/);
});
