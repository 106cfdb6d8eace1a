import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { startHttp, startSignaling } from '../testing/loopback.ts';
import { expectSealFor, media } from '../testing/notarized.ts';
import { startRedis } from '../testing/redis-server.ts';
import { joinToken, TOKEN_SECRET } from '../testing/tokens.ts';

describe.each(['one node', 'two nodes with Redis'])('on %s', (where) => {
  /** Viewers join each node in turn. */
  async function setUp(options = {}) {
    const origin = await startHttp((request, response) => response.end(media(request.url.replace(/\?.*/, ''))));
    const redis = where === 'one node' ? undefined : await startRedis();
    onTestFinished(() => redis?.close());
    const start = () => startSignaling({ origins: [origin.url], redis: redis?.url, ...options });
    const nodes = redis ? [await start(), await start()] : [await start()];
    for (const { signaling } of redis ? nodes : [])
      await vi.waitFor(() => expect(signaling.health().redis).toBe('up'), 10_000);
    let joins = 0;
    async function join(path, fields) {
      const viewer = await nodes[joins++ % nodes.length].join({ url: `${origin.url}/${path}`, ...fields });
      viewer.locate = async (marks, apart) => {
        viewer.send({ type: 'locate', marks, apart });
        await viewer.next(({ type }) => type === 'located');
        if (viewer.inbox.some(({ type }) => type === 'welcome'))
          viewer.welcome = await viewer.next(({ type }) => type === 'welcome');
        return viewer.welcome.stream;
      };
      return viewer;
    }
    return { origin, join };
  }

  test("a lone viewer joins those who have its piece, learns nobody's URL, and comes back there", async () => {
    const { join } = await setUp();
    const [first, second] = [await join('secret-a/m.m3u8'), await join('secret-b/m.m3u8')];
    const stream = await first.locate(['1.x']);
    expect(await second.locate(['1.y'])).not.toBe(stream);
    expect(await second.locate(['2.z', '1.x'])).toBe(stream);
    expect(second.welcome).toMatchObject({ peers: [{ id: first.id }], audience: 2 });
    expect(JSON.stringify(second.welcome)).not.toContain('secret');
    expect((await join('secret-c/m.m3u8', { room: stream })).welcome).toMatchObject({ stream, audience: 3 });
  });

  test('a viewer with company stays for a shared ident, and moves for three pieces of a room as large', async () => {
    const { join } = await setUp();
    const [big, , small] = [await join('a.m3u8'), await join('a.m3u8'), await join('b.m3u8'), await join('b.m3u8')];
    const [own, other] = [small.welcome.stream, await big.locate(['3.x', '2.x', '1.x'])];
    expect(await small.locate(['1.x'])).toBe(own);
    expect(await small.locate(['2.x', '1.x'])).toBe(own);
    expect(await small.locate(['3.x', '2.x', '1.x'])).toBe(other);
  });

  test('viewers whose pieces differ from their room part from it, and find each other', async () => {
    const { join } = await setUp();
    const [stayer, first, second] = [
      await join('m.m3u8?token=a'),
      await join('m.m3u8?token=b'),
      await join('m.m3u8?token=c'),
    ];
    await first.locate(['1.y']);
    const apart = await first.locate(['2.y', '1.y'], true);
    expect(apart).not.toBe(stayer.welcome.stream);
    expect(await second.locate(['3.y', '2.y'], true)).toBe(apart);
    expect(await stayer.suggest()).toMatchObject({ audience: 1 });
  });

  test('nobody is sent to a room that has emptied', async () => {
    const { join } = await setUp();
    const [first, second] = [await join('a.m3u8'), await join('b.m3u8')];
    await first.locate(['1.x']);
    await second.locate(['2.x']);
    const stream = await first.locate(['2.x']);
    const third = await join('c.m3u8');
    expect(await third.locate(['1.x'])).toBe(third.welcome.stream);
    expect(third.welcome.stream).not.toBe(stream);
  });

  test("content leads past no join token, and neither into nor out of the site's name for a stream", async () => {
    const { origin, join } = await setUp({ tokenSecrets: [TOKEN_SECRET] });
    const withToken = (path, fields) =>
      join(path, { token: joinToken({ stream: `${origin.url}/${path}` }), ...fields });
    const [paid, free] = [await withToken('paid.m3u8'), await withToken('free.m3u8')];
    const stream = await paid.locate(['1.x']);
    expect(await free.locate(['1.x'])).not.toBe(stream);
    expect((await withToken('free.m3u8', { room: stream })).welcome.peers).toEqual([]);
    const named = await withToken('paid.m3u8', { name: 'mine' });
    expect([named.welcome.locates, (await named.locate(['1.x'])) === stream]).toEqual([undefined, false]);
  });

  test("a room's tracks have its first viewer's names, until it is empty", async () => {
    const { join } = await setUp();
    const [released, first] = [await join('m.m3u8'), await join('m.m3u8', { tracks: { hd: 'main/400111' } })];
    const second = await join('m.m3u8', { tracks: { hd: 'main/400222' } });
    expect([released, first, second].map(({ welcome }) => welcome.tracks?.hd)).toEqual([
      undefined,
      'main/400111',
      'main/400111',
    ]);
    for (const { socket } of [released, first, second]) socket.close();
    await vi.waitFor(async () => {
      const later = await join('m.m3u8', { tracks: { hd: 'main/9' } });
      later.socket.close();
      expect(later.welcome.tracks).toEqual({ hd: 'main/9' });
    }, 10_000);
  });

  test('one fetch serves all URLs of a place, and a viewer whose file is another gets its own', async () => {
    const { origin, join } = await setUp();
    const [first, second, odd] = [await join('m.m3u8'), await join('m.m3u8'), await join('m.m3u8')];
    for (const [viewer, path] of [
      [first, '7.ts?s=1'],
      [second, '7.ts?s=2'],
      [odd, 'advert.ts'],
    ]) {
      expectSealFor(await viewer.notarize(`${origin.url}/${path}`, { match: 'place' }), media('/7.ts'));
    }
    expectSealFor(await odd.notarize(`${origin.url}/advert.ts`, { match: 'url' }), media('/advert.ts'));
    expect(origin.requests.map(({ url }) => url)).toEqual(['/7.ts?s=1', '/advert.ts']);
  });
});

test("a URL that hangs holds up nobody else's seal for its place", async () => {
  const origin = await startHttp((request, response) => request.url === '/7.ts' && response.end(media('7')));
  const site = await startSignaling({ origins: [origin.url] });
  const [slow, other] = [
    await site.join({ url: `${origin.url}/m.m3u8` }),
    await site.join({ url: `${origin.url}/m.m3u8` }),
  ];
  void slow.notarize(`${origin.url}/hangs.ts`, { match: 'place' });
  await vi.waitFor(() => expect(origin.requests).toHaveLength(1));
  expectSealFor(await other.notarize(`${origin.url}/7.ts`, { match: 'place' }), media('7'));
  expect(origin.requests[0].destroyed).toBe(false);
});
