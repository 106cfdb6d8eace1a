import { subtle } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { fromBase64Url } from '../../src/protocol/bytes.ts';
import { canonicalSource } from '../../src/protocol/canonical-url.ts';
import { variantOf } from '../../src/protocol/piece-id.ts';
import { signatureOf } from '../../src/protocol/seal.ts';
import { sha256 } from '../../src/sealing/sealer.ts';
import { fake, startHttp } from '../testing/loopback.ts';
import { expectFailure, expectSealFor, media, sealOf, startRoom } from '../testing/notarized.ts';

const PIECE = media('piece');
const servePiece = (_request, response) => response.end(PIECE);

async function verifies(answer, { stream, notary }) {
  const algorithm = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
  const key = await subtle.importKey('raw', fromBase64Url(notary.keys[0]), algorithm, false, ['verify']);
  const { data, signature } = signatureOf(stream, sealOf(answer));
  return subtle.verify(algorithm, key, signature, data);
}

test('seals a piece under the welcomed key, naming its source, place and time', async () => {
  const { origin, viewer, piece } = await startRoom(servePiece);
  const askedAtMs = Date.now();
  const answer = await viewer.notarize(`${piece}?sig=a1`);
  const sourceDigest = sha256(canonicalSource(piece, undefined, viewer.welcome.notary.rules));
  expectSealFor(answer, PIECE);
  expect(sealOf(answer).sourceDigest).toEqual(sourceDigest);
  expect(sealOf(answer).piece).toEqual({ track: 1, position: 7, variant: variantOf(sourceDigest) });
  expect(sealOf(answer).sealedAtMs).toBeGreaterThanOrEqual(askedAtMs);
  expect(await verifies(answer, viewer.welcome)).toBe(true);
  expect(origin.requests).toMatchObject([{ url: '/7.ts?sig=a1', headers: { 'user-agent': 'layercast-notary/1' } }]);
});

test('fetches once for many viewers with their own tokens and CMCD, at once or later', async () => {
  const { origin, join, viewer, piece } = await startRoom(servePiece);
  const crowd = await Promise.all(Array.from({ length: 30 }, () => join()));
  const answers = await Promise.all(crowd.map((one, n) => one.notarize(`${piece}?sig=${n}&CMCD=bl%3D${n}`)));
  answers.push(await viewer.notarize(`${piece}?sig=late`));
  expectSealFor(answers[0], PIECE);
  expect(new Set(answers.map(({ seal }) => seal)).size).toBe(1);
  expect(origin.requests).toHaveLength(1);
});

test('signs one fetch apart for each stream', async () => {
  const { origin, join, viewer, piece } = await startRoom(servePiece);
  const elsewhere = await join({ name: 'another' });
  const [first, second] = [await viewer.notarize(piece), await elsewhere.notarize(piece)];
  expect(await verifies(second, elsewhere.welcome)).toBe(true);
  expect(await verifies(first, elsewhere.welcome)).toBe(false);
  expect(origin.requests).toHaveLength(1);
});

test('fetches once across mirrors, ignored parameters and tokens in the path', async () => {
  const [main, mirror] = [await startHttp(servePiece), await startHttp(servePiece)];
  const rules = { mirrors: { [mirror.url]: main.url }, ignoreParams: ['who'], ignorePaths: ['^/t/[^/]+'] };
  const { join } = await startRoom(servePiece, rules);
  const a = await join({ url: `${main.url}/t/a1/live.m3u8?who=a` });
  const b = await join({ url: `${mirror.url}/t/b2/live.m3u8?who=b` });
  expect(b.welcome).toMatchObject({ peers: [{ id: a.id }], notary: { rules } });
  const answer = await b.notarize(`${mirror.url}/t/b2/7.ts?who=b`);
  expect(sealOf(await a.notarize(`${main.url}/t/a1/7.ts?who=a`))).toEqual(sealOf(answer));
  expect([...main.requests, ...mirror.requests].map(({ url }) => url)).toEqual(['/t/b2/7.ts?who=b']);
});

test('keeps apart pieces that differ only by query, over one connection', async () => {
  const { origin, viewer } = await startRoom((request, response) => response.end(media(request.url)));
  for (const path of ['/seg.php?n=7', '/seg.php?n=8', '/seg.php?n=7&ad=2']) {
    expectSealFor(await viewer.notarize(origin.url + path), media(path));
  }
  expect(origin.connections()).toBe(1);
});

test('fetches nothing for a lone viewer, until another comes', async () => {
  const { origin, join, piece } = await startRoom(servePiece);
  const lone = await join({ name: 'quiet' });
  expectFailure(await lone.notarize(piece), 'over-limit', /Nobody else/);
  expect(origin.requests).toEqual([]);
  await join({ name: 'quiet' });
  expectSealFor(await lone.notarize(piece), PIECE);
});

test.each([
  ['403', (response) => response.writeHead(403).end('Bad token: expired-token')],
  ['a login page', (response) => response.writeHead(200, { 'content-type': 'text/html' }).end('<p>Log in</p>')],
  ['a dropped connection', (response) => response.destroy()],
])("one viewer's bad token, answered with %s, fails nobody else and is repeated nowhere", async (_name, deny) => {
  const logged = ['log', 'warn', 'error'].map((level) => vi.spyOn(console, level));
  const held = [];
  const { viewer, other, piece } = await startRoom((request, response) =>
    request.url.endsWith('good') ? response.end(PIECE) : held.push(response),
  );
  const bad = viewer.notarize(`${piece}?sig=expired-token`);
  await vi.waitFor(() => expect(held).toHaveLength(1), { interval: 5 });
  const good = other.notarize(`${piece}?sig=good`);
  await other.suggest();
  deny(held[0]);
  expectFailure(await bad, 'fetch-failed');
  expectSealFor(await good, PIECE);
  expect(JSON.stringify([await bad, logged.map((spy) => spy.mock.calls)])).not.toContain('expired-token');
});

test('tries a failing URL once for all who ask together, and again soon after', async () => {
  let status = 404;
  const { origin, viewer, other, piece } = await startRoom((_request, response) => {
    response.statusCode = status;
    response.end(PIECE);
  });
  for (const answer of await Promise.all([viewer.notarize(piece), other.notarize(piece)])) {
    expectFailure(answer, 'fetch-failed', /404/);
  }
  expect(origin.requests).toHaveLength(1);
  status = 200;
  await vi.waitFor(async () => expectSealFor(await viewer.notarize(piece), PIECE), { timeout: 10_000 });
});

test("seals a restarted channel's piece anew, though its name and ETag are the same", async () => {
  fake('Date');
  let body = PIECE;
  const { viewer, other, piece } = await startRoom((request, response) => {
    response.statusCode = request.headers['if-none-match'] ? 304 : 200;
    response.setHeader('etag', '"7"').end(body);
  });
  expectSealFor(await viewer.notarize(piece), PIECE);
  body = media('after the restart');
  vi.advanceTimersByTime(5000);
  expectSealFor(await other.notarize(piece, { notBeforeMs: Date.now() - 6000 }), PIECE);
  expectSealFor(await other.notarize(piece, { notBeforeMs: Date.now() - 2000 }), body);
});

test('asks after half a minute whether a file was replaced, and takes its body only if so', async () => {
  fake('Date');
  let etag = '"old"';
  let bodies = 0;
  const { viewer, piece } = await startRoom((request, response) => {
    if (request.headers['if-none-match'] === etag) return response.writeHead(304).end();
    bodies++;
    response.setHeader('etag', etag).end(media(etag));
  });
  await viewer.notarize(piece);
  vi.advanceTimersByTime(31_000);
  const confirmed = await viewer.notarize(piece);
  expectSealFor(confirmed, media('"old"'));
  expect([sealOf(confirmed).sealedAtMs, bodies]).toEqual([Date.now(), 1]);
  etag = '"new"';
  vi.advanceTimersByTime(31_000);
  expectSealFor(await viewer.notarize(piece), media('"new"'));
});

test('lets a second pass between fetches of one source, however fresh a seal is demanded', async () => {
  const { origin, viewer, piece } = await startRoom(servePiece);
  const first = sealOf(await viewer.notarize(piece));
  await vi.waitFor(() => expect(Date.now()).toBeGreaterThan(first.sealedAtMs));
  const answers = await Promise.all(Array.from({ length: 50 }, () => viewer.notarize(piece, { notBeforeMs: 9e15 })));
  expect(sealOf(answers[0]).sealedAtMs - first.sealedAtMs).toBeGreaterThan(990);
  expect(origin.requests).toHaveLength(2);
});

test('stops fetching for a viewer whose fetches bring nothing new, and serves the others', async () => {
  fake('Date', 'performance');
  const { origin, viewer, other, piece } = await startRoom(servePiece);
  let answer;
  for (let asks = 0; asks < 50; asks++) {
    vi.setSystemTime(Date.now() + 2000);
    answer = await viewer.notarize(piece, { notBeforeMs: Date.now() });
  }
  expectFailure(answer, 'over-limit');
  expect(origin.requests).toHaveLength(21);
  expectSealFor(await other.notarize(piece, { notBeforeMs: Date.now() }), PIECE);
});

test('runs 8 fetches at once for a viewer and 128 in all, while relays go on', async () => {
  const { origin, join, viewer, other, piece } = await startRoom(() => {});
  for (let n = 0; n < 208; n++) void viewer.notarize(`${piece}?n=${n}`);
  expectFailure(await viewer.notarize(piece), 'over-limit', /This viewer/);
  await vi.waitFor(() => expect(origin.requests).toHaveLength(8));
  for (let v = 0; v < 15; v++) {
    const next = await join();
    for (let n = 0; n < 8; n++) void next.notarize(`${piece}?v=${v}&n=${n}`);
    await next.suggest();
  }
  expectFailure(await other.notarize(piece), 'over-limit', /as much as it may/);
  viewer.send({ type: 'relay', to: other.id, data: 'offer' });
  expect(await other.next()).toMatchObject({ data: 'offer' });
});
