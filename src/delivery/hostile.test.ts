import { expect, test } from 'vitest';
import { firstBlocks } from '../protocol/block-set.ts';
import { unsealedEntry } from '../protocol/peer-messages.ts';
import { packagedPieceId } from '../protocol/piece-id.ts';
import { decodeSeal, encodeSeal } from '../protocol/seal.ts';
import { BLOCK, watchLive, World } from './testing/world.ts';

const BLOCKS = 16;
const BITS_PER_SECOND = (BLOCKS * BLOCK * 8) / 2;
const [HOSTILE_FROM, STEADY_FROM, LAST] = [8, 16, 32];
const HONEST = 5;

/** Two viewers on fast links behave until the others rely on them. Then `act` runs every 20 ms, and `tamper` applies. */
async function withHostile({ act, tamper = (message) => message, seed = 1 }) {
  const world = new World({ seed, pieceBytes: BLOCKS * BLOCK });
  const [viewers, watching] = [[], []];
  await world.clock.run(4000);
  while (viewers.length < 2 + HONEST) {
    const viewer = world.join(viewers.length < 2 ? {} : { up: 2 * BITS_PER_SECOND, down: 2.5 * BITS_PER_SECOND });
    viewers.push(viewer);
    watching.push(watchLive(world, viewer, { delayMs: 5000, lastPosition: LAST }));
    await world.clock.run(500);
  }
  await world.clock.run(HOSTILE_FROM * 2000 - world.clock.nowMs());
  for (const viewer of viewers.slice(0, 2)) {
    const old = viewer.engine.mesh.store.find(packagedPieceId('v', HOSTILE_FROM - 2));
    const state = { clock: world.clock, old, sentAtMs: -Infinity };
    viewer.tamper = (message) => tamper(message, state);
    // Its own engine would take the answers to its flood for a flood.
    viewer.engine.mesh.intake.drop = () => {};
    const tick = () => {
      const links = viewer.links.filter((link) => link.bufferedBytes() < 20 * BLOCK);
      for (const link of links) act?.((message) => link.send(message), state);
      world.clock.after(20, tick);
    };
    tick();
  }
  const honest = viewers.slice(2);
  const results = (await world.until(Promise.all(watching.slice(2)))).flat();
  expect(results.length).toBeGreaterThan(HONEST * (LAST - HOSTILE_FROM));
  expect(results.filter(({ right, late }) => !right || late).map(({ position }) => position)).toEqual([]);
  const steady = world.requests.filter(
    ({ url, viewer }) => honest.includes(viewer) && Number(url.split('/').pop()) > STEADY_FROM,
  );
  const copies = steady.reduce((sum, { bytes }) => sum + bytes, 0) / ((LAST - STEADY_FROM) * BLOCKS * BLOCK);
  expect(copies).toBeLessThan(HONEST / 2);
  return honest.map(({ stats }) => stats());
}

const withoutBlocks = (message) => (message.type === 'block' ? undefined : message);
const nextPiece = ({ clock }) => packagedPieceId('v', Math.floor((clock.nowMs() + 100) / 2000));
const renamed = (seal, piece) => decodeSeal(encodeSeal('', { ...seal, piece }, () => seal.encoded.subarray(-64)));
const dropped = (stats) => stats.map(({ droppedPeers }) => droppedPeers);

test('neighbours who advertise and never send make no piece late, and the rest share on', async () => {
  await withHostile({ tamper: withoutBlocks });
});

test.each([1, 2])('nor do those who trickle, with seed %i', async (seed) => {
  await withHostile({
    seed,
    tamper(message, state) {
      if (message.type !== 'block') return message;
      if (state.clock.nowMs() - state.sentAtMs < 150) return undefined;
      state.sentAtMs = state.clock.nowMs();
      return message;
    },
  });
});

test('nor do those who boast of their upload, claim every piece first, and bring none', async () => {
  await withHostile({
    tamper(message) {
      if (message.type === 'standing') return { ...message, standing: 0 };
      if (message.type === 'status') return { ...message, forwardedBytes: 1e9, spareUploadBitsPerSecond: 1e9 };
      if (message.type === 'maps')
        return { ...message, entries: message.entries.filter(({ blockCount }) => !blockCount) };
      return message.type === 'seal' ? undefined : withoutBlocks(message);
    },
    act(send, state) {
      if (state.clock.nowMs() % 2000 < 1980) return;
      send({ type: 'standing', standing: 0 });
      send({ type: 'maps', entries: [unsealedEntry(nextPiece(state), true)] });
    },
  });
});

test('nor do those who pass an old seal and its blocks off as new, and they are dropped', async () => {
  const stats = await withHostile({
    tamper: withoutBlocks,
    act(send, state) {
      if (state.clock.nowMs() % 2000 < 1900) return;
      send({ type: 'seal', seal: state.old.seal });
      send({ type: 'seal', seal: renamed(state.old.seal, nextPiece(state)) });
    },
  });
  expect(dropped(stats)).toEqual(Array(HONEST).fill(2));
});

test.each([
  [
    'blocks that nobody asked for',
    ({ old }) => [{ type: 'block', piece: old.id, index: 0, hops: 0, data: old.blocks[0] }],
  ],
  ['one true seal', ({ old }) => Array(20).fill({ type: 'seal', seal: old.seal })],
  [
    'requests for one piece',
    ({ old }) => [
      { type: 'cancel', piece: old.id, blocks: firstBlocks(BLOCKS) },
      { type: 'request', piece: old.id, withSeal: true, blocks: firstBlocks(BLOCKS) },
    ],
  ],
])('nor does a flood of %s, and its senders are dropped', async (_name, messages) => {
  const stats = await withHostile({ act: (send, state) => messages(state).forEach(send) });
  expect(dropped(stats)).toEqual(Array(HONEST).fill(2));
});
