import { expect, test } from 'vitest';
import { outcomeOf } from '../outcome.ts';
import { run } from '../run.ts';
import { parseScenario } from '../scenario/parse-scenario.ts';

/** One viewer, with only the origin. */
async function watch({ player, ...changes }) {
  const { variants } = parseScenario('alone', {
    version: 1,
    viewers: 1,
    seconds: 60,
    stream: { layersKbps: [[100], [250], [400]], sizeSpread: 0 },
    player: { sharing: false, ...player },
    classes: [{ name: 'home', upKbps: 2000, downKbps: 2000 }],
    arrivals: [{ overSeconds: 0 }],
    ...changes,
  });
  const log = await run(variants[0].setup, 1);
  return { ...outcomeOf(log).figures, spans: log.visits[0].spans };
}

const outage = (fromSeconds, toSeconds) => [
  { type: 'links', atSeconds: fromSeconds, downKbps: 20 },
  { type: 'links', atSeconds: toSeconds, downKbps: 2000 },
];

test('a player that skips loses whole segments in an outage, and no time', async () => {
  const { spans, skipRate, stallsPerMinute, deliveryRatio } = await watch({
    player: { skips: true },
    events: outage(20, 32),
  });
  const started = spans.slice(1);
  const lags = started.map(({ fromMs, seconds }) => fromMs / 1000 - seconds);
  expect(Math.max(...lags) - Math.min(...lags)).toBeCloseTo(0);
  const skipped = started.filter(({ state }) => state === 'skipping').length;
  // The outage lasts six segments, and two or three were in hand.
  expect(skipped).toSatisfy((count) => count >= 3 && count <= 5);
  expect(skipRate).toBeCloseTo((2000 * skipped) / (60_000 - started[0].fromMs), 6);
  expect([stallsPerMinute, deliveryRatio]).toEqual([0, expect.closeTo(1 - skipRate, 6)]);
});

test('a stall counts against the delivery ratio for just as long as it lasts', async () => {
  const stream = { layersKbps: [[100]], videoSeconds: 100 };
  const { spans, deliveryRatio, longestStallSeconds, skipRate } = await watch({ stream, events: outage(10, 35) });
  expect(spans.filter(({ state }) => state === 'stalled')).toHaveLength(1);
  expect(deliveryRatio).toBeCloseTo(1 - longestStallSeconds / (60 - spans[1].fromMs / 1000), 6);
  expect(skipRate).toBeNaN();
});

test('a longer buffer outlasts an outage that the usual one does not', async () => {
  const setup = { stream: { layersKbps: [[100]], delaySeconds: 40 }, events: outage(10, 40) };
  expect((await watch({ ...setup, player: { skips: true } })).skipRate).toBeGreaterThan(0.1);
  expect((await watch({ ...setup, player: { skips: true, bufferSeconds: 40 } })).skipRate).toBe(0);
});

test('a viewer who knows its link starts on the layer that fits it', async () => {
  const classes = [{ name: 'slow', upKbps: 350, downKbps: 350, best: 's1t0' }];
  const player = { policy: 'look-ahead-off' };
  expect((await watch({ classes, player })).spans[1].layer.name).toBe('s0t0');
  expect(await watch({ classes, player: { ...player, knowsLink: true } })).toMatchObject({
    atBestShare: 1,
    switchesPerMinute: 0,
  });
});
