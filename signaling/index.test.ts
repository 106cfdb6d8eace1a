import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, test, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { createSignaling } from './index.ts';
import { connect, startSignaling } from './testing/loopback.ts';
import { startRoom } from './testing/notarized.ts';

test("leaves the site's own requests and WebSockets alone", async () => {
  const site = await startSignaling({ path: '/p2p' });
  const chat = new WebSocketServer({ noServer: true });
  site.server.on('upgrade', (request, socket, head) => {
    if (request.url === '/chat') chat.handleUpgrade(request, socket, head, (client) => client.send('"hello"'));
  });
  expect(await (await connect(`ws://127.0.0.1:${site.port}/chat`)).next()).toBe('hello');
  expect(await (await fetch(site.url)).text()).toBe('site');
  expect((await site.join()).welcome.type).toBe('welcome');
});

test('answers 404 to an upgrade that nobody else handles', async () => {
  const site = await startSignaling();
  await expect(connect(`ws://127.0.0.1:${site.port}/other`)).rejects.toThrow('404');
});

test('closing ends sockets and fetches, even unresponsive ones, and leaves the site running', async () => {
  const { origin, site, viewer, other, piece } = await startRoom(() => {});
  void viewer.notarize(piece);
  await vi.waitFor(() => expect(origin.requests).toHaveLength(1));
  other.socket.pause();
  await Promise.all([site.signaling.close(), once(origin.requests[0].socket, 'close')]);
  expect(await viewer.closed).toBe(1001);
  expect(site.server.listenerCount('upgrade')).toBe(0);
  expect(await (await fetch(site.url)).text()).toBe('site');
});

test.each([
  [{ origins: ['cdn.example.com'] }, 'like https://cdn.example.com'],
  [{ origins: ['localhost:9000'] }, 'is not an origin'],
  [{ origins: ['https://*.example.com'] }, 'one host'],
  [{ origins: ['https://cdn.example.com/v/live.m3u8?sig=1'] }, 'give https://cdn.example.com.'],
  [{ origins: 'https://cdn.example.com' }, 'must be an array'],
  [{ ignoreParams: ['session=1'] }, 'not the name of a query parameter'],
  [{ ignorePaths: ['('] }, 'not a regular expression'],
  [{ ignorePaths: ['.*'] }, 'matches every path'],
  [{ mirrors: { 'https://c.test': 'https://b.test', 'https://b.test': 'https://a.test' } }, 'one main origin'],
  [{ trustedMesh: 'false' }, 'true or false'],
  [{ redis: 'localhost:6379' }, 'like redis://'],
  [{ iceServers: ['stun://stun.test'] }, 'like stun:HOST'],
  [{ iceServers: ['turn:turn.test'] }, '--turn-secret'],
  [{ tokenSecrets: ['short'] }, '32 bytes'],
  [{ tokenSecrets: [undefined] }, 'array of strings'],
  [{ trustProxies: ['proxy.test'] }, 'like 10.0.0.0/8'],
  [{ signingKeys: ['key.pem'] }, 'not a P-256 private key'],
  [{ maxViewers: 0 }, 'above 0'],
  [{ path: 'signal' }, 'like /signal'],
])('explains what is wrong with %j', (options, advice) => {
  expect(() => createSignaling(createServer(), options)).toThrow(advice);
});

test('explains that it needs a server', () => {
  expect(() => createSignaling({ origins: [] })).toThrow('Node HTTP server');
});
