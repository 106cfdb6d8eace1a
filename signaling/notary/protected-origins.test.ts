import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createSignaling } from '../index.ts';
import { startHttp, startSignaling } from '../testing/loopback.ts';
import { expectFailure, expectSealFor, media, startRoom } from '../testing/notarized.ts';

const PIECE = media('piece');
const ERROR = '<?xml version="1.0"?><Error><Code>AccessDenied</Code></Error>';
const CDN = 'https://cdn.test';

async function viewerOf(origin, options) {
  const site = await startSignaling(options);
  await site.join({ url: `${origin.url}/live.m3u8` });
  return site.join({ url: `${origin.url}/live.m3u8` });
}

test('sends each origin its own headers alone, along a redirect too', async () => {
  const last = await startHttp((_request, response) => response.end(PIECE));
  const first = await startHttp((_request, response) => response.writeHead(302, { location: last.url }).end());
  const viewer = await viewerOf(first, {
    originHeaders: {
      [first.url]: { Authorization: 'Bearer s3cret', 'User-Agent': 'mine' },
      [`${last.url}/`]: { Referer: 'https://site.test/' },
    },
  });
  expectSealFor(await viewer.notarize(`${first.url}/7.ts`), PIECE);
  expect(first.requests[0].headers).toMatchObject({ authorization: 'Bearer s3cret', 'user-agent': 'mine' });
  expect(first.requests[0].headers.referer).toBeUndefined();
  expect(last.requests[0].headers).toMatchObject({ referer: 'https://site.test/', 'user-agent': 'layercast-notary/1' });
  expect(JSON.stringify([last.requests[0].headers, viewer.welcome])).not.toContain('s3cret');
});

test.each([401, 403])('names --origin-header and the origin that answered %i, but no header', async (status) => {
  const last = await startHttp((_request, response) => response.writeHead(status).end());
  const first = await startHttp((_request, response) => response.writeHead(302, { location: last.url }).end());
  const logged = [];
  const originHeaders = { [last.url]: { 'X-Key': 's3cret' } };
  const viewer = await viewerOf(first, { origins: [first.url], originHeaders, log: (entry) => logged.push(entry) });
  const answer = await viewer.notarize(`${first.url}/7.ts`);
  expectFailure(answer, 'fetch-failed', `${status}.*--origin-header '${last.url} Name: value'`);
  expect(JSON.stringify([answer, logged])).not.toContain('s3cret');
});

test.each([
  ['Cache-Control: private', 200, { 'cache-control': 'private, no-cache' }],
  ['Vary', 200, { vary: 'Cookie' }],
  ['Vary on a redirect', 302, { vary: '*', location: '/moved.ts' }],
])('shares in spite of %s only on the origins of sharePrivate', async (_name, status, headers) => {
  const handler = ({ url }, response) => (url === '/7.ts' ? response.writeHead(status, headers) : response).end(PIECE);
  const [shared, kept] = [await startHttp(handler), await startHttp(handler)];
  const viewer = await viewerOf(shared, { sharePrivate: [shared.url], origins: [kept.url] });
  expectSealFor(await viewer.notarize(`${shared.url}/7.ts`), PIECE);
  expectFailure(await viewer.notarize(`${kept.url}/7.ts`), 'not-shareable', `--share-private ${kept.url},`);
});

test.each([
  [{ [CDN]: { 'X-Key': 's3cret\r\nX-More: 1' } }, 'line break'],
  [{ [CDN]: { 'X-Key': 's3cret€' } }, 'not ASCII'],
  [{ [CDN]: { 'Bearer s3cret': 'x' } }, 'bad name'],
  [{ [CDN]: { 'X-Key': undefined } }, 'no value'],
  [{ [CDN]: { RANGE: 's3cret' } }, "notary's own"],
  [{ [CDN]: { Host: 's3cret' } }, "notary's own"],
  [{ [CDN]: { 'X-Key': 's3cret' }, [`${CDN}/`]: { 'x-key': 's3cret' } }, 'twice'],
  [{ [CDN]: 'X-Key: s3cret' }, 'must be like'],
  [{ 'X-Key: s3cret': {} }, 'must be like'],
])('explains what is wrong with the headers %j, without quoting them', (originHeaders, advice) => {
  const start = () => createSignaling(createServer(), { originHeaders });
  expect(start).toThrow(advice);
  expect(start).not.toThrow('s3cret');
});

test.each([
  ['labelled as video', { 'content-type': 'video/mp2t' }, ERROR],
  ['in UTF-16', {}, Buffer.from(`\ufeff${ERROR}`, 'utf16le')],
  ['compressed', { 'content-encoding': 'gzip' }, gzipSync(ERROR.repeat(100))],
  ['in place of a range', {}, ERROR, { start: 2, end: 6 }],
])('does not seal an error %s, and seals for the next viewer', async (_name, headers, body, range = undefined) => {
  const { viewer, other, piece } = await startRoom(({ url }, response) =>
    url.endsWith('good') ? response.end(PIECE) : response.writeHead(200, headers).end(body),
  );
  expectFailure(await viewer.notarize(`${piece}?sig=bad`, { range }), 'fetch-failed', /text, not media/);
  expectSealFor(await other.notarize(`${piece}?sig=good`, { range }), PIECE.subarray(range?.start, range?.end));
});

test('seals media whose first chunk is all letters', async () => {
  const { viewer, piece } = await startRoom((_request, response) => response.write('ID3', () => response.end(PIECE)));
  expectSealFor(await viewer.notarize(piece), Buffer.concat([Buffer.from('ID3'), PIECE]));
});
