import { expect, test } from 'vitest';
import { BLOCK, watchLive, World } from '../testing/world.ts';

const PIECE_BYTES = 16 * BLOCK;
const [STEADY_FROM, LAST] = [10, 30];
const positionOf = (url) => Number(new URL(url).pathname.split('/').pop());
const tokenOf = (url) => new URL(url).searchParams.get('token');
const isSample = ({ range }) => range && range.end - range.start <= 1024;

/** Eight viewers of a live stream, each with a token. `variantFor` says which file of a place a token gets. */
async function broadcast(variantFor, { seed = 1, lagOf = (_place) => 100 } = {}) {
  const world = new World({ packaged: false, pieceBytes: PIECE_BYTES, seed });
  world.nameFor = (url) => `${positionOf(url)} ${variantFor(tokenOf(url), positionOf(url))}`;
  const [viewers, watching] = [[], []];
  await world.clock.run(4000);
  for (let place = 0; place < 8; place++) {
    viewers.push(world.join({ token: `t${place}` }));
    watching.push(watchLive(world, viewers[place], { delayMs: 6000, lagMs: lagOf(place), lastPosition: LAST }));
    await world.clock.run(700);
  }
  const results = (await world.until(Promise.all(watching))).flat();
  expect(results.length).toBeGreaterThan(8 * (LAST - 6));
  expect(results.filter(({ right, late }) => !right || late)).toEqual([]);
  expect(viewers.map((viewer) => viewer.stats().droppedPeers)).toEqual(Array(8).fill(0));
  /** What the origin sent for these positions, in copies of the stream. */
  const copies = (from = STEADY_FROM + 1, to = LAST) =>
    world.requests.reduce(
      (sum, { url, bytes }) => sum + (positionOf(url) >= from && positionOf(url) <= to ? bytes : 0),
      0,
    ) /
    ((to - from + 1) * PIECE_BYTES);
  return { world, viewers, copies };
}

test("a live stream whose viewers' URLs all differ costs one viewer's copy, the notary's and the samples", async () => {
  const { copies, viewers } = await broadcast(() => '');
  expect(copies()).toBeLessThan(2.05);
  expect(viewers.some((viewer) => viewer.stats().pushedBytes > 0)).toBe(true);
  expect(viewers.flatMap(({ notices }) => notices)).toEqual([]);
});

test.each([0, 3, 7])('odd viewer %i, who hears of each piece first, spoils no room', async (odd) => {
  const lagOf = (place) => (place === odd ? 0 : 400);
  const { copies } = await broadcast((token) => token === `t${odd}`, { lagOf, seed: odd });
  // The room's two copies, the odd viewer's own, and the notary's of it now and then.
  expect(copies()).toBeLessThan(3.6);
});

test('two audiences in one room each share within themselves', async () => {
  const { copies } = await broadcast((token) => token < 't4');
  expect(copies()).toBeLessThan(4.3);
});

test.each([1, 2, 3])(
  'adverts for each viewer cost nobody a link, and sharing is back after them (seed %i)',
  async (seed) => {
    const { copies, viewers } = await broadcast((token, position) => (position >= 12 && position < 17 ? token : ''), {
      seed,
    });
    expect(copies(21)).toBeLessThan(2.2);
    expect(viewers.flatMap(({ notices }) => notices)).toEqual([]);
  },
);

async function holderAndViewer() {
  const world = new World({ packaged: false });
  const [holder, viewer] = [world.join({ token: 'a' }), world.join({ token: 'b' })];
  await world.clock.run(1000);
  for (const position of [1, 2]) await world.until(holder.get(position, 0));
  return { world, holder, viewer };
}

test('a piece in the store is checked again for another URL, and not for the same', async () => {
  const { world, viewer } = await holderAndViewer();
  const samples = () => world.requests.filter(isSample).length;
  await world.until(viewer.get(1, 6000));
  const before = samples();
  expect(await world.until(viewer.get(1, 6000))).toMatchObject({ right: true, originBytes: 0 });
  expect([before > 0, samples()]).toEqual([true, before]);
  world.nameFor = (url) => url;
  const another = await world.until(viewer.get(1, 6000, { url: 'http://origin.test/v/1?token=c' }));
  expect(another).toMatchObject({ right: true, peerBytes: 0 });
});

test('a URL with no token is not taken for the same URL with one', async () => {
  const { world, viewer } = await holderAndViewer();
  world.nameFor = (url) => (tokenOf(url) ? new URL(url).pathname.slice(1) : 'preview');
  const preview = await world.until(viewer.get(1, 6000, { url: 'http://origin.test/v/1' }));
  expect(preview).toMatchObject({ right: true, peerBytes: 0 });
});

test.each([
  ['one byte longer', 1],
  ['one byte shorter', -1],
])('a viewer whose own file is %s plays that', async (_how, moreBytes) => {
  const { world, viewer } = await holderAndViewer();
  const own = new Uint8Array([...world.content('v/1'), 0]).slice(0, world.pieceBytes + moreBytes);
  world.origin.answer = ({ url }) => (tokenOf(url) === 'b' ? own : undefined);
  expect(Buffer.compare((await world.until(viewer.get(1, 6000))).bytes, own)).toBe(0);
});

test('a sample that fails once costs one piece, and gives no notice', async () => {
  const { world, viewer } = await holderAndViewer();
  let failures = 1;
  world.origin.answer = (request) => (isSample(request) && failures-- > 0 ? 503 : undefined);
  expect(await world.until(viewer.get(1, 6000))).toMatchObject({ right: true, peerBytes: 0 });
  await world.clock.run(2000);
  expect(await world.until(viewer.get(2, 6000))).toMatchObject({ right: true, originBytes: 0 });
  expect(viewer.notices).toEqual([]);
});

test("samples count as origin bytes, and not towards the origin's rate", async () => {
  const { world, viewer } = await holderAndViewer();
  await world.until(viewer.get(1, 6000));
  const sent = world.requests.filter((request) => request.viewer === viewer).reduce((sum, { bytes }) => sum + bytes, 0);
  expect([sent > 1000, sent < 1100, viewer.stats().originBytes]).toEqual([true, true, sent]);
  expect(viewer.engine.rates().originBitsPerSecond).toBeUndefined();
});
