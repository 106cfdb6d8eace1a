import { describe, expect, test } from 'vitest';
import { LINK_LOW_WATER_BYTES } from '../ports/ports.ts';
import { BLOCK, corrupt, MBIT, World } from './testing/world.ts';

/** Viewers who each hold piece 1, and a newcomer linked to them all. The origin's log starts afresh. */
async function swarmWithPiece(world, holderOptions, newcomerOptions = {}) {
  const holders = holderOptions.map((options) => world.join(options));
  await world.until(Promise.all(holders.map((holder) => holder.get(1, 0))));
  const viewer = world.join(newcomerOptions);
  await world.clock.run(1000);
  world.requests.length = 0;
  return { holders, viewer };
}

/** Sends this many blocks, and then no more. */
function silentAfter(count) {
  let sent = 0;
  return (message) => (message.type === 'block' && ++sent > count ? undefined : message);
}

describe.each([
  ['packaged', true],
  ['notarized', false],
])('a %s stream', (_kind, packaged) => {
  const viewerRequests = (world) => world.requests.filter(({ viewer }) => viewer !== 'notary');

  test('the first piece goes to the origin at once, even when neighbours hold it', async () => {
    const world = new World({ packaged });
    const { viewer } = await swarmWithPiece(world, [{}]);
    const askedAtMs = world.clock.nowMs();
    expect(await world.until(viewer.get(1, 0))).toMatchObject({ right: true, peerBytes: 0 });
    expect(world.requests).toMatchObject([{ atMs: askedAtMs, range: undefined }]);
  });

  test('a lone viewer costs the origin one plain request for each piece, with no wait', async () => {
    const world = new World({ packaged });
    const viewer = world.join();
    await world.until(viewer.get(1, 0));
    await world.clock.run(500);
    const askedAtMs = world.clock.nowMs();
    await world.until(viewer.get(2, 20_000));
    expect(world.requests).toMatchObject([{ range: undefined }, { atMs: askedAtMs, range: undefined }]);
  });

  test('one piece comes from several neighbours at once', async () => {
    const world = new World({ packaged, pieceBytes: 60 * BLOCK });
    const { holders, viewer } = await swarmWithPiece(world, [{ up: 4 * MBIT }, { up: 4 * MBIT }]);
    for (const holder of holders) holder.engine.mesh.store.all().next().value.obtainSeal?.();
    expect(await world.until(viewer.get(1, 20_000))).toMatchObject({ right: true, originBytes: 0 });
    for (const holder of holders) expect(holder.stats().uploadedBytes).toBeGreaterThan(15 * BLOCK);
    expect(viewer.stats().duplicateBytes).toBe(0);
    expect(viewerRequests(world)).toEqual([]);
  });

  test('the second piece waits for links that are still being made', async () => {
    const world = new World({ packaged, latencyMs: 60 });
    await swarmWithPiece(world, [{}]);
    expect(await world.until(world.join().get(1, 6000))).toMatchObject({ right: true, originBytes: 0 });
  });

  test('viewers who want the same piece agree on one fetcher', async () => {
    const world = new World({ packaged });
    const viewers = Array.from({ length: 6 }, () => world.join());
    await world.until(Promise.all(viewers.map((viewer) => viewer.get(1, 0))));
    await world.clock.run(2000);
    world.requests.length = 0;
    const results = await world.until(Promise.all(viewers.map((viewer) => viewer.get(2, 10_000))));
    expect(results.every(({ right, late }) => right && !late)).toBe(true);
    expect(viewerRequests(world)).toHaveLength(1);
  });

  test.each([
    ['leaves', (holder) => holder.engine.destroy()],
    ['vanishes', (holder) => holder.links.forEach((link) => link.vanish())],
  ])('fetches only the missing ranges when the supplier %s mid-piece', async (_how, leave) => {
    const world = new World({ packaged });
    const { holders, viewer } = await swarmWithPiece(world, [{ up: 2 * MBIT }]);
    const result = viewer.get(1, 4000);
    await world.clock.run(4000, () => viewer.stats().peerBytes >= 8 * BLOCK);
    leave(holders[0]);
    expect(await world.until(result)).toMatchObject({ right: true, late: false });
    const fetched = viewerRequests(world).reduce((sum, { bytes }) => sum + bytes, 0);
    expect(fetched).toBe(world.pieceBytes - viewer.stats().peerBytes);
    expect(fetched).toBeLessThan(13 * BLOCK);
  });

  test('a neighbour that corrupts blocks is dropped, and none of its blocks is played or passed on', async () => {
    const world = new World({ packaged });
    const { viewer } = await swarmWithPiece(world, [{ tamper: corrupt }]);
    expect(await world.until(viewer.get(1, 4000))).toMatchObject({ right: true, late: false, peerBytes: 0 });
    expect(viewer.stats()).toMatchObject({ droppedPeers: 1, peers: 0 });
    const next = world.join();
    await world.clock.run(1000);
    expect(await world.until(next.get(1, 4000))).toMatchObject({ right: true, originBytes: 0 });
    await world.clock.run(70_000);
    expect(viewer.stats().peers).toBe(1);
  });

  test('with signaling down, pieces come over HTTP and one notice says so', async () => {
    const world = new World({ packaged });
    world.server.stop();
    const viewer = world.join();
    const { right, atMs } = await world.until(viewer.get(1, 20_000));
    expect(right).toBe(true);
    expect(atMs).toBeLessThan(100);
    await world.clock.run(60_000);
    expect(viewer.notices).toMatchObject([{ code: 'signaling-down' }]);
  });

  test('the stored piece survives the player detaching its copy', async () => {
    const world = new World({ packaged });
    const holder = world.join();
    const { bytes } = await world.until(holder.get(1, 0));
    structuredClone(bytes.buffer, { transfer: [bytes.buffer] });
    expect(await world.until(world.join().get(1, 6000))).toMatchObject({ right: true, originBytes: 0 });
  });

  test("the origin's error reaches the player as it is, after one request", async () => {
    const world = new World({ packaged });
    world.origin.answer = () => 429;
    await expect(world.until(world.join().get(1, 0))).rejects.toMatchObject({ status: 429, retryAfterMs: 3000 });
    expect(world.requests).toHaveLength(1);
  });

  test('an aborted request stops its transfer, and can be made again', async () => {
    const world = new World({ packaged });
    const viewer = world.join({ down: MBIT });
    const aborter = new AbortController();
    world.clock.after(500, () => aborter.abort(new Error('seek')));
    await expect(world.until(viewer.get(1, 0, { signal: aborter.signal }))).rejects.toThrow('seek');
    await world.clock.run(5000);
    expect(world.originBytes).toBeLessThan(world.pieceBytes / 2);
    expect(await world.until(viewer.get(1, 0))).toMatchObject({ right: true });
  });
});

test.each([
  ['silent', { tamper: silentAfter(1) }],
  ['very slow', { up: 50_000 }],
])("only a %s neighbour's blocks move elsewhere", async (_how, faulty) => {
  const world = new World();
  const { holders, viewer } = await swarmWithPiece(world, [faulty, { up: 4 * MBIT }]);
  expect(await world.until(viewer.get(1, 6000))).toMatchObject({ right: true, late: false, originBytes: 0 });
  const fromSlow = holders[0].sent.filter(({ type }) => type === 'block').length;
  expect(fromSlow).toBeGreaterThan(0);
  expect(viewer.stats().peerBytes).toBe(world.pieceBytes);
  expect(holders[1].stats().uploadedBytes).toBeLessThanOrEqual(world.pieceBytes);
});

test('a neighbour that advertises and never sends delays a few pieces, and none past its deadline', async () => {
  const world = new World();
  const mute = world.join({ tamper: silentAfter(0) });
  for (let position = 1; position <= 20; position++) await world.until(mute.get(position, 0));
  const viewer = world.join();
  await world.clock.run(1000);
  const startMs = world.clock.nowMs();
  for (let position = 1; position <= 20; position++) {
    expect(await world.until(viewer.get(position, 3000))).toMatchObject({ right: true, late: false });
  }
  expect(world.clock.nowMs() - startMs).toBeLessThan(5000);
});

test('takes the whole piece once when the origin ignores Range', async () => {
  const world = new World();
  const { viewer } = await swarmWithPiece(world, [{ tamper: silentAfter(5) }]);
  world.origin.ignoresRange = true;
  expect(await world.until(viewer.get(1, 4000))).toMatchObject({ right: true, late: false });
  expect(world.requests[0].range).toBeDefined();
  expect(viewer.stats().originBytes).toBeLessThan(1.2 * world.pieceBytes);
});

test.each([0, 416])('asks for the whole piece when a range request fails with status %i', async (status) => {
  const world = new World();
  const { viewer } = await swarmWithPiece(world, [{ tamper: silentAfter(5) }]);
  world.origin.answer = ({ range }) => (range ? status : undefined);
  expect(await world.until(viewer.get(1, 4000))).toMatchObject({ right: true, late: false });
});

test("a fast sender never has more than a few blocks in a link's buffer", async () => {
  const world = new World({ pieceBytes: 60 * BLOCK });
  const { holders, viewer } = await swarmWithPiece(world, [{}], { down: 3 * MBIT });
  let most = 0;
  holders[0].tamper = (message) => (
    (most = Math.max(most, holders[0].links[0].bufferedBytes() + (message.data?.length ?? 0))),
    message
  );
  expect(await world.until(viewer.get(1, 30_000))).toMatchObject({ right: true, originBytes: 0 });
  expect(most).toBeGreaterThan(BLOCK);
  expect(most).toBeLessThanOrEqual(LINK_LOW_WATER_BYTES + BLOCK + 100);
});

test('two viewers who offer at the same moment get one link, promptly', async () => {
  const world = new World();
  const viewers = [world.join(), world.join()];
  await world.clock.run(1000, () => viewers.every(({ stats }) => stats().signaling === 'connected'));
  const [a, b] = [...world.server.sockets.keys()];
  viewers[0].engine.mesh.neighbourhood.offerTo([{ id: b }]);
  viewers[1].engine.mesh.neighbourhood.offerTo([{ id: a }]);
  await world.clock.run(300);
  expect(viewers[0].links.length + viewers[1].links.length).toBe(3);
  expect(viewers.map(({ stats }) => stats().peers)).toEqual([1, 1]);
});

test('links outlive signaling, and a newcomer finds the swarm once it is back', async () => {
  const world = new World();
  const { holders, viewer } = await swarmWithPiece(world, [{}]);
  world.server.stop();
  expect(await world.until(viewer.get(1, 6000))).toMatchObject({ right: true, originBytes: 0 });
  await world.clock.run(30_000);
  world.server.isUp = true;
  await world.clock.run(9000);
  const newcomer = world.join();
  await world.clock.run(1000);
  expect([...holders, viewer, newcomer].map(({ stats }) => stats().peers)).toEqual([2, 2, 2]);
});

test('turning sharing off ends every link, and turning it on again makes new ones', async () => {
  const world = new World();
  const { holders, viewer } = await swarmWithPiece(world, [{}]);
  holders[0].engine.setSharing(false);
  await world.clock.run(1000);
  expect([holders[0].stats(), viewer.stats()]).toMatchObject([{ peers: 0, signaling: 'off' }, { peers: 0 }]);
  holders[0].engine.setSharing(true);
  await world.clock.run(1000);
  expect(await world.until(viewer.get(1, 6000))).toMatchObject({ right: true, originBytes: 0 });
});

test('a seal for another piece, or one that was altered, brings no block in', async () => {
  const world = new World();
  const forge = (message) => {
    if (message.type !== 'seal') return message;
    const encoded = message.seal.encoded.slice();
    encoded[20] ^= 1;
    return { ...message, seal: { ...message.seal, encoded } };
  };
  const { viewer } = await swarmWithPiece(world, [{ tamper: forge }]);
  expect(await world.until(viewer.get(1, 4000))).toMatchObject({ right: true, late: false, peerBytes: 0 });
  expect(viewer.stats().droppedPeers).toBe(1);
});

test('a piece from the store or from a fast neighbour neither raises nor sinks the rate for adaptation', async () => {
  const world = new World();
  const { viewer } = await swarmWithPiece(world, [{}], { down: 4 * MBIT });
  const overHttp = (await world.until(viewer.get(2, 0))).bitsPerSecond;
  expect(overHttp).toSatisfy((rate) => rate > 3.3 * MBIT && rate < 4 * MBIT);
  for (const position of [1, 1, 2]) {
    expect(await world.until(viewer.get(position, 20_000))).toMatchObject({
      bitsPerSecond: overHttp,
      isLowerBound: true,
    });
  }
  expect(world.requests).toHaveLength(1);
});

test('a few late blocks from a distant origin do not pass for a slow link', async () => {
  const world = new World({ latencyMs: 150 });
  const { viewer } = await swarmWithPiece(world, [
    { tamper: (message) => (message.index === 7 ? undefined : message) },
  ]);
  await world.until(viewer.get(2, 0));
  await world.clock.run(2000);
  const before = viewer.engine.rates().originBitsPerSecond;
  expect(await world.until(viewer.get(1, 6000))).toMatchObject({ right: true, originBytes: BLOCK, isLowerBound: true });
  expect(viewer.engine.rates().originBitsPerSecond).toBe(before);
});
