import { expect, test, vi } from 'vitest';
import { shortHash } from '../../src/protocol/piece-id.ts';
import { generateSealingKey } from '../../src/sealing/sealer.ts';
import { startSignaling } from '../testing/loopback.ts';
import { media, sealOf, startRoom } from '../testing/notarized.ts';
import { joinToken, TOKEN_SECRET } from '../testing/tokens.ts';

const from = (address) => ({ headers: { 'x-forwarded-for': address } });
/** Behind a proxy, these are the only streams of its own that a server accepts. */
const PACKAGED = { sealed: 'packaged' };

test('admits tokens that name the manifest or the stream name, under any of its secrets', async () => {
  const older = 'o'.repeat(32);
  const site = await startSignaling({ tokenSecrets: [TOKEN_SECRET, older] });
  const audienceWith = async (stream, fields, secret) =>
    (await site.join({ token: joinToken({ stream }, secret), ...fields })).welcome.audience;
  expect(await audienceWith(`${site.url}/live.m3u8?sig=1`)).toBe(1);
  expect(await audienceWith(`${site.url}/live.m3u8`, { url: `${site.url}/live.m3u8?sig=2` }, older)).toBe(2);
  expect(await audienceWith('final', { name: 'final' })).toBe(1);
  const packaged = (name) => ({ sealed: 'packaged', url: `${site.url}/film/${name}` });
  expect(await audienceWith(`${site.url}/film/manifest.mpd`, packaged('manifest.mpd'))).toBe(1);
  expect(await audienceWith(`${site.url}/film/manifest.mpd`, packaged('master.m3u8'))).toBe(2);
});

test.each([
  [undefined, 'needs a join token'],
  ['not.a.jwt', 'not a JWT'],
  [joinToken({ stream: 'final' }, '', 'none'), 'not a JWT'],
  [joinToken({ stream: 'final' }, 'another secret'), 'not signed with'],
  [joinToken({ stream: 'final', exp: 1000 }), 'has expired'],
  [joinToken({ stream: 'final', exp: undefined }), '"exp"'],
  [joinToken({ stream: ['final'] }), 'no valid "stream"'],
  [joinToken({ stream: 'heats' }), 'another stream'],
])('refuses bad token %#, says why, and logs no part of it', async (token, reason) => {
  const log = vi.fn();
  const site = await startSignaling({ tokenSecrets: [TOKEN_SECRET], log });
  const { welcome } = await site.join({ name: 'final', token });
  expect(welcome).toEqual({ type: 'refused', code: 'bad-token', message: expect.stringContaining(reason) });
  expect(log.mock.calls).toEqual([[{ level: 'info', event: 'refused', code: 'bad-token', message: welcome.message }]]);
  expect(welcome.message).not.toMatch(/eyJ|not\.a/);
});

test.each([{ sealed: 'paid-film' }, { name: 'paid-film' }])(
  "a free stream's token, sent with %j, leads to none of that stream's viewers",
  async (paid) => {
    const site = await startSignaling({ tokenSecrets: [TOKEN_SECRET] });
    const joinBy = (url) => site.join({ ...paid, url, token: joinToken({ stream: url }) });
    const [payer, other] = [await joinBy(`${site.url}/paid/a.mpd`), await joinBy(`${site.url}/free/a.mpd`)];
    expect(other.welcome).toMatchObject({ peers: [], audience: 1 });
    other.send({ type: 'relay', to: payer.id, data: 1 });
    expect(await other.next()).toEqual({ type: 'gone', id: payer.id });
  },
);

test('admits only the listed pages and its own', async () => {
  const site = await startSignaling({ pageOrigins: ['https://site.test/'] });
  const answerTo = async (origin) => (await site.join({}, { origin })).welcome;
  for (const origin of ['https://site.test', site.url]) expect((await answerTo(origin)).type).toBe('welcome');
  for (const origin of ['http://site.test', 'https://site.test.other.test', 'null', undefined]) {
    expect(await answerTo(origin)).toMatchObject({
      code: 'page-not-allowed',
      message: expect.stringContaining('--page-origin'),
    });
  }
});

test('signs with the first key and announces all, so nodes can change keys one by one', async () => {
  const [old, next] = [0, 1].map(() => generateSealingKey().export({ type: 'sec1', format: 'pem' }));
  async function startWith(signingKeys) {
    const { viewer, piece } = await startRoom((_, response) => response.end(media('7')), { signingKeys });
    const { keys } = viewer.welcome.notary;
    expect(sealOf(await viewer.notarize(piece)).keyId).toBe(shortHash(keys[0]));
    return keys;
  }
  expect(await startWith([`\ufeff${next.replaceAll('\n', '\r\n')}`, old])).toEqual(
    (await startWith([old, next])).reverse(),
  );
});

test('limits sockets in all and by address, and frees their places', async () => {
  const site = await startSignaling({ maxViewers: 4, maxViewersPerAddress: 1, trustProxies: ['127.0.0.0/8'] });
  const first = await site.join(PACKAGED, from('203.0.113.1'));
  await site.join(PACKAGED, from('2001:db8::1'));
  for (const address of ['198.51.100.1, 203.0.113.1', '::ffff:203.0.113.1', '203.0.113.1:5000', '[2001:db8::2]:5000']) {
    await expect(site.connect(from(address))).rejects.toThrow('429');
  }
  await Promise.all([site.join(), site.join(PACKAGED, from('nonsense'))]);
  await expect(site.connect()).rejects.toThrow('503');
  first.socket.close();
  await vi.waitFor(() => expect(site.signaling.health().viewers).toBe(3), 10_000);
  expect((await site.join(PACKAGED, from('203.0.113.1'))).welcome.type).toBe('welcome');
});

test('believes X-Forwarded-For only from a trusted proxy', async () => {
  const site = await startSignaling({ maxViewersPerAddress: 1, trustProxies: ['10.0.0.1'] });
  await site.join(PACKAGED, from('203.0.113.1'));
  expect((await site.join(PACKAGED, from('203.0.113.1'))).welcome.audience).toBe(2);
});

test.each([
  ['203.0.113.1', '203.0.113.1', '203.0.113.2'],
  ['10.0.1.1', '10.0.1.2', '10.0.2.1'],
  ['2001:db8:0:1::1', '2001:db8:0:1::2', '2001:db8:0:2::1'],
])('suggests first to %s a viewer at %s, and not those at %s', async (own, near, far) => {
  const site = await startSignaling({ trustProxies: ['127.0.0.1'] });
  const neighbour = await site.join(PACKAGED, from(near));
  for (let count = 0; count < 20; count++) await site.join(PACKAGED, from(far));
  expect((await site.join(PACKAGED, from(own))).welcome.peers[0]).toEqual({ id: neighbour.id, near: true });
});
