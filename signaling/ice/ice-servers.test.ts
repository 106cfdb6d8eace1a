import { createHmac } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createSignaling } from '../index.ts';
import { answerStun } from './stun.ts';
import { fake, startHttp, startSignaling } from '../testing/loopback.ts';

const REQUEST = Buffer.from('000100002112a442b7e7a701bc34d686fa87dfae', 'hex');

async function udpSocket(port = 0) {
  const socket = createSocket('udp4').bind(port, '127.0.0.1');
  await once(socket, 'listening');
  onTestFinished(() => socket.close());
  return socket;
}

test.each([
  ['192.0.2.1', '002000080001a147e112a643'],
  ['::ffff:192.0.2.1', '002000080001a147e112a643'],
  ['2001:db8:1234:5678:11:2233:4455:6677', '002000140002a1470113a9faa5d3f179bc25f4b5bed2b9d9'],
])('maps %s as the test vectors of RFC 5769 do', (address, attribute) => {
  expect(answerStun(REQUEST, { address, port: 32853 }).subarray(20).toString('hex')).toBe(attribute);
});

test('answers STUN on its own port number, ignores other datagrams, and tells viewers', async () => {
  const site = await startSignaling({ stun: true, origins: ['http://127.0.0.1:1'] });
  const iceServersOf = async (headers) =>
    (await site.join({ sealed: 'packaged', url: 'http://127.0.0.1:1/' }, { headers })).welcome.iceServers;
  expect(await iceServersOf()).toEqual([{ urls: `stun:127.0.0.1:${site.port}` }]);
  expect(await iceServersOf({ host: 'video.test:81' })).toEqual([{ urls: 'stun:video.test:81' }]);
  expect(await iceServersOf({ 'x-forwarded-for': '203.0.113.1' })).toEqual([]);

  const socket = await udpSocket();
  for (const datagram of ['', 'x'.repeat(20), REQUEST]) socket.send(datagram, site.port, '127.0.0.1');
  const [answer] = await once(socket, 'message');
  expect(answer).toEqual(answerStun(REQUEST, socket.address()));
});

test('warns when its UDP port is taken', async () => {
  const [{ server, port }, log] = [await startHttp(() => {}), vi.fn()];
  await udpSocket(port);
  const signaling = createSignaling(server, { stun: true, log });
  onTestFinished(() => signaling.close());
  await vi.waitFor(() => expect(log).toHaveBeenCalledWith(expect.objectContaining({ event: 'stun-failed' })));
});

test('gives each viewer TURN credentials for a day, and new ones halfway', async () => {
  fake('Date', 'setInterval', 'clearInterval');
  const site = await startSignaling({ iceServers: ['stun:127.0.0.1:1', 'turn:127.0.0.1:2'], turnSecret: 'shared' });
  const viewer = await site.join();
  function expectCredentials({ iceServers, nowMs }) {
    const username = `${Math.floor(nowMs / 1000) + 86_400}:${viewer.id}`;
    const credential = createHmac('sha1', 'shared').update(username).digest('base64');
    expect(iceServers).toEqual([{ urls: 'stun:127.0.0.1:1' }, { urls: 'turn:127.0.0.1:2', username, credential }]);
  }
  expectCredentials(viewer.welcome);
  vi.setSystemTime(Date.now() + 13 * 3_600_000);
  vi.advanceTimersByTime(15_000);
  expectCredentials(await viewer.next());
});
