import { Redis } from 'ioredis';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startHttp, startSignaling } from '../testing/loopback.ts';
import { expectFailure, expectSealFor, media } from '../testing/notarized.ts';
import { startRedis } from '../testing/redis-server.ts';
import { PREFIX } from './script.ts';

const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 50 });
const ofType = (wanted) => (message) => message.type === wanted;
const idsOf = ({ peers }) => peers.map(({ id }) => id).sort();

async function startCluster(handler = (request, response) => response.end(media(request.url))) {
  const [redis, origin] = await Promise.all([startRedis(), startHttp(handler)]);
  const client = new Redis(redis.url, { retryStrategy: () => 50, maxRetriesPerRequest: null }).on('error', () => {});
  onTestFinished(() => (client.disconnect(), redis.close()));
  async function addNode() {
    const logged = [];
    const log = (entry) => logged.push(entry);
    const site = await startSignaling({ redis: redis.url, origins: [origin.url], trustProxies: ['127.0.0.1'], log });
    const join = (fields, options) => site.join({ url: `${origin.url}/live.m3u8`, ...fields }, options);
    const hasRedis = (state) => eventually(() => expect(site.signaling.health().redis).toBe(state));
    return { ...site, join, logged, hasRedis };
  }
  const [a, b] = [await addNode(), await addNode()];
  await Promise.all([a.hasRedis('up'), b.hasRedis('up')]);
  return { redis, client, origin, addNode, a, b };
}

async function expectRelay(from, to) {
  from.send({ type: 'relay', to: to.id, data: { sdp: 'é\r\n', list: [] } });
  expect(await to.next(ofType('relay'))).toEqual({ type: 'relay', from: from.id, data: { sdp: 'é\r\n', list: [] } });
}

test('two nodes have one room, with relay, profiles and figures, and leave nothing behind', async () => {
  const { a, b, client } = await startCluster();
  const [first, second, outsider] = [await a.join(), await b.join(), await b.join({ name: 'other' })];
  expect(second.welcome).toMatchObject({ peers: [{ id: first.id }], audience: 2 });
  await expectRelay(first, second);
  await expectRelay(second, first);
  outsider.send({ type: 'relay', to: first.id, data: 1 });
  expect(await outsider.next(ofType('gone'))).toEqual({ type: 'gone', id: first.id });

  const profile = { qualityClass: 1, quality: 1.5, overlay: 0xffffffff };
  for (const viewer of [first, first, second]) viewer.send({ type: 'report', profile, uploadCopies: 1, peerCopies: 0 });
  await first.suggest();
  expect((await second.suggest()).peers).toEqual([{ id: first.id, profile }]);
  second.send({ type: 'survey', overlays: [profile.overlay, 1] });
  expect((await second.next(ofType('figures'))).figures).toEqual([
    { resourceIndex: 3, efficiency: 1 },
    { resourceIndex: 4, efficiency: 1 },
  ]);

  for (const { socket } of [first, second, outsider]) socket.close();
  await eventually(async () => expect((await client.keys('*')).sort()).toEqual([`${PREFIX}key`, `${PREFIX}nodes`]));
});

test("suggests the same network first, then those who joined nearest in time, and a rare overlay's viewers", async () => {
  const { a, b } = await startCluster();
  const from = (address) => ({ headers: { 'x-forwarded-for': address } });
  const [housemate, rare] = [await a.join({}, from('203.0.113.1')), await a.join()];
  rare.send({ type: 'report', profile: { qualityClass: 1, quality: 1, overlay: 7 }, uploadCopies: 0, peerCopies: 0 });
  let latest;
  for (let count = 0; count < 40; count++) latest = await a.join({}, from(`198.51.100.${count}`));
  const viewer = await b.join({}, from('203.0.113.1'));
  expect(viewer.welcome.peers.slice(0, 2)).toEqual([{ id: housemate.id, near: true }, { id: latest.id }]);
  expect(new Set(idsOf(viewer.welcome)).size).toBeGreaterThanOrEqual(12);
  viewer.send({ type: 'suggest', adjacent: [7] });
  expect(idsOf(await viewer.next(ofType('suggestions')))).toContain(rare.id);
});

test('a viewer who comes back on another node keeps its id, and its old socket is closed', async () => {
  const { a, b } = await startCluster();
  const secret = 'a secret of some length';
  const [old, other, renewed] = [await a.join({ secret }), await a.join(), await b.join({ secret })];
  expect(await old.closed).toBe(4000);
  await eventually(() => expect(a.signaling.health().viewers).toBe(1));
  expect(await other.suggest()).toMatchObject({ peers: [{ id: old.id }], audience: 2 });
  await expectRelay(other, renewed);
});

test("all nodes fetch a piece once and sign with one key, and one viewer's bad token holds up no other", async () => {
  const { a, b, origin } = await startCluster((request, response) =>
    request.url.endsWith('bad') ? response.writeHead(403).end() : setTimeout(() => response.end(media('7')), 100),
  );
  const viewers = [await a.join(), await b.join(), await b.join()];
  expect(viewers[0].welcome.notary.keys).toEqual(viewers[1].welcome.notary.keys);
  expectFailure(await viewers[0].notarize(`${origin.url}/7.ts?token=bad`), 'fetch-failed');
  const answers = await Promise.all(viewers.map((viewer, n) => viewer.notarize(`${origin.url}/7.ts?token=${n}`)));
  for (const answer of answers) expectSealFor(answer, media('7'));
  expect(origin.requests).toHaveLength(2);
});

test('nodes go on alone without Redis, and fill it again when it restarts empty', async () => {
  const { a, b, redis, origin, addNode } = await startCluster();
  const [first, second, leaver] = [await a.join(), await b.join(), await b.join()];
  await redis.close();
  await a.hasRedis('down');
  expect(a.logged.at(-1)).toMatchObject({ level: 'warn', event: 'redis-down' });
  leaver.socket.close();
  const meanwhile = await a.join();
  expect(idsOf(meanwhile.welcome)).toEqual([first.id]);
  expectSealFor(await meanwhile.notarize(`${origin.url}/7.ts`), media('/7.ts'));
  const late = await (await addNode()).join();
  expect(late.welcome.notary.keys).not.toEqual(first.welcome.notary.keys);

  await redis.start();
  const keysOf = ({ inbox, welcome }) => (inbox.findLast(ofType('welcome')) ?? welcome).notary.keys;
  await eventually(async () => {
    expect(idsOf(await second.suggest())).toEqual([first.id, meanwhile.id, late.id].sort());
    for (const viewer of [second, late]) expect(keysOf(viewer)).toEqual(keysOf(first));
  });
  await expectRelay(first, second);
});

test('a Redis that hangs holds a join up only briefly, and those who left meanwhile are cleared', async () => {
  const { a, b, redis } = await startCluster();
  const [stayer, leaver, watcher] = [await a.join(), await a.join(), await b.join()];
  redis.signal('SIGSTOP');
  const newcomer = await a.join();
  expect(newcomer.welcome.audience).toBe(3);
  leaver.socket.close();
  await eventually(() => expect(a.signaling.health().viewers).toBe(2));
  redis.signal('SIGCONT');
  await eventually(async () => expect(idsOf(await watcher.suggest())).toEqual([stayer.id, newcomer.id].sort()));
});

test('says that the password is wrong without repeating it, and serves viewers all the same', async () => {
  const redis = await startRedis('--requirepass', 'right');
  onTestFinished(redis.close);
  const log = vi.fn();
  const site = await startSignaling({ redis: redis.url.replace('//', '//:hunter2@'), log });
  expect((await site.join()).welcome.type).toBe('welcome');
  expect(log.mock.calls[0][0]).toMatchObject({ event: 'redis-down', cause: expect.stringContaining('WRONGPASS') });
  expect(JSON.stringify(log.mock.calls)).not.toContain('hunter2');
});
