import { expect, test, vi } from 'vitest';
import { fake, startHttp, startSignaling } from '../testing/loopback.ts';
import { expectFailure, expectSealFor, media } from '../testing/notarized.ts';

const PIECE = media('piece', 200);
const stallOnSlow = ({ url }, response) => url.startsWith('/slow') || response.end(PIECE);

async function start() {
  fake('performance');
  const origins = [await startHttp(stallOnSlow), await startHttp(stallOnSlow)];
  const site = await startSignaling({ origins: origins.map(({ url }) => url), trustProxies: ['127.0.0.1'] });
  async function viewerIn({ origin = 0, room = 0, address = 0 }) {
    const headers = { 'x-forwarded-for': `192.0.2.${address}` };
    const join = () => site.join({ url: `${origins[origin].url}/live.m3u8`, name: `room ${room}` }, { headers });
    const [viewer] = await Promise.all([join(), join()]);
    return (path) => viewer.notarize(origins[origin].url + path);
  }
  return { origins, viewerIn };
}

async function fillPlaces({ origins, viewerIn }, count, hogOf) {
  const hogs = await Promise.all(Array.from({ length: count }, (_, n) => viewerIn(hogOf(n))));
  const answers = Array.from({ length: 128 }, (_, n) => hogs[n % count](`/slow/${n}.ts`));
  await vi.waitFor(() => expect(origins[0].requests).toHaveLength(128), { timeout: 4000 });
  return answers;
}

test.each([
  ['one room', 16, (n) => ({ address: n }), { room: 200, address: 200 }],
  ['one room at the same address', 16, () => ({}), { room: 200 }],
  ['one address with a room for each fetch', 128, (n) => ({ room: n }), { room: 200, address: 200 }],
  ['one origin', 128, (n) => ({ room: n, address: n }), { origin: 1, room: 200, address: 200 }],
])('seals for another room while %s holds every place', async (_name, count, hogOf, newcomer) => {
  const scene = await start();
  const ask = await scene.viewerIn(newcomer);
  const answers = await fillPlaces(scene, count, hogOf);
  for (const answer of await Promise.all([1, 2, 3, 4].map((n) => ask(`/${n}.ts`)))) expectSealFor(answer, PIECE);
  expectFailure(await Promise.race(answers), 'over-limit');
});

test('among equals, ends a slow fetch for a room that has no place', async () => {
  const scene = await start();
  const ask = await scene.viewerIn({ room: 200 });
  await fillPlaces(scene, 128, (n) => ({ room: n }));
  vi.advanceTimersByTime(1001);
  expectSealFor(await ask('/7.ts'), PIECE);
});

test('keeps some of the rate for others when one address has used all that it may', async () => {
  const { viewerIn } = await start();
  let answer;
  for (let room = 0; answer?.type !== 'not-notarized'; room++) {
    const hog = await viewerIn({ room });
    answer = (await Promise.all(Array.from({ length: 190 }, (_, n) => hog(`/${room}/${n}.ts`)))).at(-1);
  }
  expectFailure(answer, 'over-limit', /as much as it may/);
  const ask = await viewerIn({ room: 200, address: 200 });
  for (const seal of await Promise.all(Array.from({ length: 50 }, (_, n) => ask(`/${n}.ts`))))
    expectSealFor(seal, PIECE);
});
