import { expect, test } from 'vitest';
import { startHttp, startSignaling } from '../testing/loopback.ts';
import { expectFailure, expectSealFor, media, sealOf } from '../testing/notarized.ts';

const serveByHost = (request, response) => response.end(media(request.headers.host));

test('refuses a stream from another origin, naming the flag and not the token', async () => {
  const [site, cdn] = [await startSignaling(), await startHttp(serveByHost)];
  for (const sealed of [undefined, 'packaged']) {
    const viewer = await site.join({ url: `${cdn.url}/live.m3u8?sig=secret`, sealed });
    expect(viewer.welcome).toMatchObject({ type: 'refused', code: 'origin-not-allowed' });
    expect(viewer.welcome.message).toContain(`--origin ${cdn.url},`);
    expect(viewer.welcome.message).not.toContain('secret');
    expect(await viewer.closed).toBe(1008);
  }
});

test('lets viewers of its own stream share between localhost and 127.0.0.1', async () => {
  const site = await startSignaling({}, serveByHost);
  const byName = await site.join({ url: `http://localhost:${site.port}/live.m3u8` });
  const byAddress = await site.join();
  expect(byAddress.welcome.peers).toEqual([{ id: byName.id }]);
  const seal = sealOf(await byName.notarize(`http://localhost:${site.port}/7.ts`));
  expect(sealOf(await byAddress.notarize(`${site.url}/7.ts`))).toEqual(seal);
  expect(site.requests).toHaveLength(1);
});

test('fetches from itself, whatever a viewer calls it in the Host header', async () => {
  const [site, neighbour] = [await startSignaling({}, serveByHost), await startHttp(serveByHost)];
  const host = `127.0.0.1:${neighbour.port}`;
  const join = () => site.join({ url: `${neighbour.url}/live.m3u8` }, { headers: { host } });
  const [viewer] = [await join(), await join()];
  expectSealFor(await viewer.notarize(`${neighbour.url}/7.ts`), media(host));
  expect([site.requests.length, neighbour.connections()]).toEqual([1, 0]);
});

test("never seals its own file under an allowed origin's name", async () => {
  const cdn = await startHttp((_request, response) => response.end(media('cdn')));
  const site = await startSignaling({ origins: [cdn.url] }, serveByHost);
  const join = () => site.join({ url: `${cdn.url}/live.m3u8` }, { headers: { host: `127.0.0.1:${cdn.port}` } });
  const [viewer] = [await join(), await join()];
  expectSealFor(await viewer.notarize(`${cdn.url}/7.ts`), media('cdn'));
});

test('behind a proxy accepts its own packaged streams, and fetches only from listed origins', async () => {
  const [proxy, cdn] = [await startHttp(serveByHost), await startHttp(serveByHost)];
  const site = await startSignaling({ origins: [cdn.url] });
  const proxied = { headers: { host: `127.0.0.1:${proxy.port}`, 'x-forwarded-for': '127.0.0.1' } };
  const url = `https://127.0.0.1:${proxy.port}/manifest.mpd`;
  expect((await site.join({ url, sealed: 'packaged' }, proxied)).welcome.type).toBe('welcome');
  expect((await site.join({ url }, proxied)).welcome.code).toBe('origin-not-allowed');
  const viewer = await site.join({ url: `${cdn.url}/live.m3u8` }, proxied);
  for (const { url: own } of [site, proxy]) expectFailure(await viewer.notarize(`${own}/admin`), 'origin-not-allowed');
});

test('with selfFetch off accepts its own packaged streams, and fetches nothing from itself', async () => {
  const cdn = await startHttp(({ url }, response) => response.writeHead(302, { location: site.url + url }).end());
  const site = await startSignaling({ selfFetch: false, origins: [cdn.url] }, serveByHost);
  for (const own of [site.url, `http://localhost:${site.port}`]) {
    expect((await site.join({ url: `${own}/manifest.mpd`, sealed: 'packaged' })).welcome.type).toBe('welcome');
  }
  const message = expect.stringContaining('--no-self-fetch');
  expect((await site.join()).welcome).toMatchObject({ code: 'origin-not-allowed', message });
  const join = () => site.join({ url: `${cdn.url}/live.m3u8` });
  const [viewer] = [await join(), await join()];
  for (const { url } of [site, cdn]) {
    expectFailure(await viewer.notarize(`${url}/7.ts`), 'origin-not-allowed', /--no-self-fetch/);
  }
  expect(site.requests).toEqual([]);
});
