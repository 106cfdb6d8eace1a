import { expect, test } from 'vitest';
import { VirtualClock } from '../ports/virtual-clock.ts';
import { run } from '../run.ts';
import { parseScenario } from '../scenario/parse-scenario.ts';
import { StockLadder } from './stock-ladder.ts';
import { StockPlaylists } from './stock-playlists.ts';

const KBPS = [800, 2500, 5000];

/** It has just had a top segment at 10 Mbit/s. */
function ladderAtTop(isLive = true) {
  const renditions = KBPS.map((kbps) => ({ name: `${kbps}k`, bitsPerSecond: 1000 * kbps }));
  const ladder = new StockLadder(renditions, { highest: 2, manual: -1, segmentSeconds: 2, isLive });
  ladder.loaded(2, { ms: 1040, answerMs: 40, bytes: 1_250_000 });
  return ladder;
}

test('a short buffer lowers the choice on demand, but not live', () => {
  expect([4, 0.6, 0.3].map((seconds) => ladderAtTop(false).choose(seconds))).toEqual([2, 1, 0]);
  expect(ladderAtTop().choose(0.3)).toBe(2);
});

test.each([
  ['is under a second old', { ms: 900, bytes: 10_000 }, 1, undefined],
  ['will end within the buffer', { ms: 1040, bytes: 500_000 }, 1.6, undefined],
  ['will end sooner than a lower one would', { ms: 1040, bytes: 800_000 }, 0.2, undefined],
  ['will outlast the buffer', { ms: 1040, bytes: 500_000 }, 1.4, 0],
  ['will far outlast the buffer', { ms: 1040, bytes: 100_000 }, 3, 0],
])('a transfer that %s is judged as by hls.js', (_, progress, bufferedSeconds, next) => {
  const ladder = ladderAtTop();
  const gaveUp = ladder.abandons(2, { ...progress, answerMs: 40, totalBytes: 1_250_000 }, bufferedSeconds);
  expect(gaveUp ? ladder.choose(bufferedSeconds) : undefined).toBe(next);
});

test('on demand, a transfer that is only a little too slow costs one step, if the buffer has room for that', () => {
  const ladder = ladderAtTop(false);
  expect(ladder.abandons(2, { ms: 1540, answerMs: 40, bytes: 500_000, totalBytes: 1_250_000 }, 2.2)).toBe(true);
  expect(ladder.choose(2.2)).toBe(1);
});

test('a live playlist is loaded each segment, twice as often while it is unchanged, and at a switch', async () => {
  const clock = new VirtualClock();
  const [loadedAtMs, manifests] = [[], [0, 1, 2].map(() => ({ live: {}, segmentSeconds: 2 }))];
  const stream = { isLive: true, manifest: () => manifests[Math.floor(clock.nowMs() / 3500)] };
  const context = { clock, stream, origin: { roundTripMs: () => 40 }, signal: new AbortController().signal };
  const playlists = new StockPlaylists(context, () => loadedAtMs.push(clock.nowMs()));
  playlists.of(0);
  await clock.run(4500);
  expect([playlists.of(0)?.manifest, playlists.of(1)]).toEqual([manifests[1], undefined]);
  await clock.run(2500);
  expect(loadedAtMs).toEqual([40, 2040, 3040, 4040, 4540, 6540]);
});

test('a viewer whose link falls to a fifth gives its transfer up, and plays on without a stall', async () => {
  const { variants } = parseScenario('fall', {
    version: 1,
    viewers: 1,
    seconds: 40,
    stream: { renditionsKbps: KBPS },
    player: { sharing: false },
    classes: [{ name: 'home', upKbps: 2000, downKbps: 10_000 }],
    arrivals: [{ overSeconds: 0 }],
    events: [{ type: 'links', atSeconds: 20, downKbps: 2000 }],
  });
  const { visits, samples } = await run(variants[0].setup, 1);
  const [{ spans, switches }] = visits;
  expect(switches.map(({ to }) => to.name).slice(-2)).toEqual(['5000k', '800k']);
  expect(spans.filter(({ state }) => state === 'stalled')).toEqual([]);
  expect(samples.at(-1).originBytesByReason.abandoned).toBeGreaterThan(200_000);
});
