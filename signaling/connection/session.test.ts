import { once } from 'node:events';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { fake, startSignaling } from '../testing/loopback.ts';
import { Refusal } from '../refusal.ts';
import { parseViewerMessage } from './viewer-messages.ts';

const SECRET = 'a secret of some length';

test("welcomes a packaged stream's viewers to the room that its seals name", async () => {
  const site = await startSignaling();
  const first = await site.join({ sealed: 'packaged', url: `${site.url}/manifest.mpd` });
  const second = await site.join({ sealed: 'packaged', url: `${site.url}/master.m3u8` });
  expect(second.welcome).toEqual({
    type: 'welcome',
    seats: true,
    id: expect.stringMatching(/^[\w-]{20}$/),
    stream: 'packaged',
    nowMs: expect.closeTo(Date.now(), -5),
    iceServers: [],
    peers: [{ id: first.id }],
    audience: 2,
  });
  expect(await first.suggest()).toMatchObject({ peers: [{ id: second.id }], audience: 2 });
});

test("names other rooms by the site's name, else by the URL without its token, and reveals neither", async () => {
  const site = await startSignaling();
  const streamOf = async (path, name) => (await site.join({ url: site.url + path, name })).welcome.stream;
  const stream = await streamOf('/a.m3u8?sig=1');
  expect(stream).toMatch(/^[\w-]{20}$/);
  expect(await streamOf('/a.m3u8?sig=2')).toBe(stream);
  expect(await streamOf('/a.m3u8?channel=2')).not.toBe(stream);
  expect(await streamOf('/x.m3u8', 'final')).toBe(await streamOf('/y.m3u8', 'final'));
  expect((await site.join({ sealed: stream })).welcome.audience).toBe(1);
});

test('relays within a room only, and reports who is gone', async () => {
  const site = await startSignaling();
  const [a, b, outsider] = [await site.join(), await site.join(), await site.join({ name: 'other' })];
  outsider.send({ type: 'relay', to: b.id, data: 'intrusion' });
  expect(await outsider.next()).toEqual({ type: 'gone', id: b.id });
  a.send({ type: 'relay', to: b.id, from: 'forged', data: { sdp: 'v=0\r\n' } });
  expect(await b.next()).toEqual({ type: 'relay', from: a.id, data: { sdp: 'v=0\r\n' } });
  b.socket.close();
  await vi.waitFor(async () => expect(await a.suggest()).toMatchObject({ peers: [], audience: 1 }));
  a.send({ type: 'relay', to: b.id, data: 1 });
  expect(await a.next()).toEqual({ type: 'gone', id: b.id });
});

test('gives a reconnecting viewer its id back, and closes its old socket', async () => {
  const site = await startSignaling();
  const [old, other] = [await site.join({ secret: SECRET }), await site.join()];
  const renewed = await site.join({ secret: SECRET });
  expect(renewed.welcome).toMatchObject({ id: old.id, peers: [{ id: other.id }], audience: 2 });
  expect(await old.closed).toBe(4000);
  await other.suggest();
  other.send({ type: 'relay', to: old.id, data: 'hello' });
  expect(await renewed.next()).toMatchObject({ data: 'hello' });
});

test('drops sockets that miss a heartbeat or never join, and keeps the rest', async () => {
  fake('setInterval', 'clearInterval');
  const site = await startSignaling();
  const [healthy, silent, idle] = [await site.join(), await site.join({}, { autoPong: false }), await site.connect()];
  vi.advanceTimersByTime(15_000);
  await Promise.all([healthy, idle].map(({ socket }) => once(socket, 'ping')));
  await healthy.suggest();
  vi.advanceTimersByTime(15_000);
  await Promise.all([silent.closed, idle.closed]);
  expect(await healthy.suggest()).toMatchObject({ audience: 1 });
});

const notarize = (fields) => JSON.stringify({ type: 'notarize', ref: 1, url: 'x', track: 1, position: 1, ...fields });

test.each([
  ['text that is not JSON', '{'],
  ['null', 'null'],
  ['bytes', Buffer.from('{"type":"suggest"}')],
  ['an unknown type', '{"type":"constructor"}'],
  ['a relay nested 30,000 deep', `{"type":"relay","to":"x","data":${'['.repeat(30_000)}${']'.repeat(30_000)}}`],
  ['a backward range', notarize({ range: { start: 5, end: 5 } })],
  ['a negative position', notarize({ position: -1 })],
  ['a track beyond 32 bits', notarize({ track: 2 ** 32 })],
  ['a report without numbers', '{"type":"report","profile":{"qualityClass":"3","quality":null}}'],
  ['a survey of 33 overlays', JSON.stringify({ type: 'survey', overlays: Array(33).fill(1) })],
  ['a second join', JSON.stringify({ type: 'join', version: 1, secret: SECRET, url: 'http://127.0.0.1/' })],
])('refuses %s, and carries on', async (_name, data) => {
  const site = await startSignaling();
  const viewer = await site.join();
  viewer.socket.send(data);
  expect(await viewer.next()).toMatchObject({ type: 'refused', code: 'bad-message' });
  await viewer.closed;
  expect((await site.join()).welcome.type).toBe('welcome');
});

test.each([
  [{ version: 2, secret: undefined }, 'unsupported-version'],
  [{ secret: 'short' }, 'bad-message'],
  [{ url: '/relative.m3u8' }, 'bad-message'],
  [{ sealed: 'not base64url!' }, 'bad-message'],
  [{ type: 'suggest' }, 'bad-message'],
])('refuses a first message with %j', async (fields, code) => {
  const site = await startSignaling();
  expect((await site.join(fields)).welcome).toMatchObject({ type: 'refused', code });
});

test('closes sockets that send too much, too fast, or broken text', async () => {
  const site = await startSignaling();
  const [large, fast, broken] = [await site.join(), await site.join(), await site.join()];
  large.socket.send('x'.repeat(65_537));
  broken.socket.send(Buffer.from([0xff]), { binary: false });
  for (let sent = 0; sent < 3000; sent++) fast.send({ type: 'suggest' });
  expect(await fast.next(({ type }) => type === 'refused')).toMatchObject({ code: 'over-limit' });
  expect(await Promise.all([large.closed, broken.closed])).toEqual([1009, 1007]);
});

test('drops relays to a viewer who is not reading, and keeps that viewer', async () => {
  const site = await startSignaling();
  const [sender, slow] = [await site.join(), await site.join()];
  slow.socket.pause();
  for (let sent = 0; sent < 400; sent++) sender.send({ type: 'relay', to: slow.id, data: 'x'.repeat(60_000) });
  await sender.suggest();
  slow.socket.resume();
  expect(await slow.suggest()).toMatchObject({ audience: 2 });
  expect(slow.inbox.length).toBeLessThan(400);
});

test('either refuses a message with any one field changed, or reads it as something it can write again', () => {
  const valid = [
    { type: 'join', version: 1, secret: SECRET, url: 'http://127.0.0.1/', sealed: 'packaged', name: 'n' },
    { type: 'notarize', ref: 1, url: 'x', range: { start: 0, end: 1 }, track: 1, position: 1, notBeforeMs: 1 },
    { type: 'relay', to: 'x', data: 1 },
    { type: 'report', profile: { qualityClass: 1, quality: 1, overlay: 1 }, uploadCopies: 1, peerCopies: 1 },
    { type: 'suggest', adjacent: [1] },
    { type: 'survey', overlays: [1] },
  ];
  const property = fc.property(fc.constantFrom(...valid), fc.nat(), fc.jsonValue(), (message, pick, value) => {
    const names = Object.keys(message);
    let parsed;
    try {
      parsed = parseViewerMessage(JSON.stringify({ ...message, [names[pick % names.length]]: value }));
    } catch (error) {
      return error instanceof Refusal;
    }
    expect(parseViewerMessage(JSON.stringify(parsed))).toEqual(parsed);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
