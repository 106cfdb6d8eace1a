import { expect, test } from 'vitest';
import { BLOCK, watchLive, World } from '../../delivery/testing/world.ts';
import { Inspection } from './inspect.ts';
import { viewSwarm } from './swarm-view.ts';

const PIECE_BYTES = 4 * BLOCK;

function join(world) {
  const viewer = { ...world.join(), inspection: new Inspection() };
  viewer.inspection.follow(viewer.engine);
  return viewer;
}

test('two neighbours tell the same story of their link and its flow', async () => {
  const world = new World({ pieceBytes: PIECE_BYTES });
  const viewers = [join(world), join(world)];
  await world.until(Promise.all(viewers.map((viewer) => watchLive(world, viewer, { delayMs: 6000, lastPosition: 8 }))));
  const [giver, taker] = viewers.toSorted((a, b) => a.stats().peerBytes - b.stats().peerBytes);
  const [given, taken] = [viewSwarm(giver.inspection), viewSwarm(taker.inspection)];
  const { peerBytes } = taker.stats();
  const flows = [{ track: 'v', share: 1 }];

  expect(peerBytes).toBeGreaterThan(4 * PIECE_BYTES);
  expect(taken.neighbours).toMatchObject([{ id: given.id, receivedBytes: peerBytes, inflows: flows, outflows: [] }]);
  expect(given.neighbours).toMatchObject([{ id: taken.id, sentBytes: peerBytes, inflows: [], outflows: flows }]);
  expect(taker.inspection.pieces().at(-1).delivered).toEqual({ peerBytes: PIECE_BYTES, originBytes: 0 });
});

test('a piece is listed while it is on its way and once it has come, but not after it is given up', async () => {
  const world = new World({ pieceBytes: PIECE_BYTES });
  const { get, inspection } = join(world);
  const dropped = new AbortController();
  const gets = [get(1, 0, { startSeconds: 2 }), get(2, 0, { startSeconds: 4, signal: dropped.signal })];
  expect(inspection.pieces().map(({ delivered }) => delivered)).toEqual([undefined, undefined]);
  dropped.abort();
  await world.until(Promise.allSettled(gets));
  expect(inspection.pieces()).toEqual([
    { track: 'v', startSeconds: 2, durationSeconds: 2, delivered: { peerBytes: 0, originBytes: PIECE_BYTES } },
  ]);
});
