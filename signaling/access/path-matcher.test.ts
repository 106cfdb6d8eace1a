import { expect, test } from 'vitest';
import { canonicalSource } from '../../src/protocol/canonical-url.ts';
import { sha256 } from '../../src/sealing/sealer.ts';
import { expectFailure, expectSealFor, media, sealOf, startRoom } from '../testing/notarized.ts';

const PIECE = media('piece');
const ENDLESS = `/${'a'.repeat(64)}!`;
const start = (pattern) => startRoom((_request, response) => response.end(PIECE), { ignorePaths: [pattern] });

test.each(['(a+)+$', `^/${'a*'.repeat(12)}$`, '(?=a)(a+)+\\1$'])(
  'gives up on a URL on which %s backtracks, naming the flag',
  async (pattern) => {
    const { origin, join, viewer, piece } = await start(pattern);
    const { welcome } = await join({ url: origin.url + ENDLESS });
    expect(welcome).toMatchObject({ type: 'refused', message: expect.stringContaining('--ignore-path') });
    expectFailure(await viewer.notarize(origin.url + ENDLESS), 'not-shareable', /--ignore-path/);
    expectSealFor(await viewer.notarize(piece), PIECE);
  },
);

test.each(['^/t-\\w+(?=/)', '/(\\w)-\\1\\w*', '(?<=/t-)[^/]+'])('cuts %s as a browser does', async (pattern) => {
  const { origin, viewer, other } = await start(pattern);
  const seal = sealOf(await viewer.notarize(`${origin.url}/t-t1/7.ts`));
  const source = canonicalSource(`${origin.url}/t-t2/7.ts`, undefined, other.welcome.notary.rules);
  expect(seal.sourceDigest).toEqual(sha256(source));
});

test('admits and seals for others while many bad URLs wait', async () => {
  const { origin, join, piece } = await start('(a+)+$');
  const senders = await Promise.all(Array.from({ length: 4 }, () => join()));
  let answered = 0;
  for (const sender of senders) {
    for (let n = 0; n < 200; n++) void sender.notarize(origin.url + ENDLESS + n).then(() => answered++);
    await sender.suggest();
  }
  expectSealFor(await (await join()).notarize(piece), PIECE);
  expect(answered).toBeLessThan(200);
});
