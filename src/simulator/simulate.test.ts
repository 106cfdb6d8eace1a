import { expect, test } from 'vitest';
import { reportHtml } from './report/html.ts';
import { resultJson } from './report/json.ts';
import { parseScenario } from './scenario/parse-scenario.ts';
import { simulate } from './simulate.ts';

const LINK = { upKbps: 2000, downKbps: 8000 };
const SMALL = {
  version: 1,
  viewers: 10,
  seconds: 30,
  stream: { renditionsKbps: [400] },
  classes: [{ name: 'home', ...LINK }],
  arrivals: [{ overSeconds: 4 }],
};
const LAYERS = { layersKbps: [[100], [250], [400]] };
const MIXED = [
  { name: 'honest', share: 3, ...LINK },
  { name: 'free rider', behaviour: 'free-rider', ...LINK },
  { name: 'liar', behaviour: 'liar', ...LINK },
];

const resultOf = (changes) => simulate(parseScenario('small', { ...SMALL, ...changes }));
const figuresOf = async (changes) => resultJson(await resultOf(changes));

test('gives the same result for the same seed, and another for another', async () => {
  const churn = { stream: LAYERS, viewers: 4, seconds: 10, stay: { meanSeconds: 10 } };
  const [first, again, other] = (await Promise.all([1, 1, 2].map((seed) => resultOf({ ...churn, seeds: [seed] })))).map(
    ({ variants }) => variants[0].outcomes,
  );
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

test('gives the same result in worker threads as in turn, and tells of its progress', async () => {
  const variants = { longer: { stream: { ...LAYERS, renditionsKbps: null }, seconds: 8 } };
  const scenario = parseScenario('small', { ...SMALL, viewers: 3, seconds: 6, seeds: [1, 2], variants });
  const progress = [];
  const sideBySide = await simulate(scenario, { threads: 2, onProgress: (done) => progress.push(done) });
  expect(sideBySide).toEqual(await simulate(scenario));
  expect(progress).toEqual(Array.from({ length: 28 }, (_, second) => (second + 1) / 28));
});

test('fails with the error of a run in a worker thread', async () => {
  const scenario = parseScenario('small', { ...SMALL, seeds: [1, 2] });
  const variants = [{ label: 'broken', setup: { ...scenario.variants[0].setup, events: 7 } }];
  await expect(simulate({ ...scenario, variants }, { threads: 2 })).rejects.toThrow('not iterable');
});

test.each([
  ['renditions', { stream: { renditionsKbps: [200, 400], audioKbps: 64 }, player: { goal: 'savings' } }],
  ['notarized pieces', { stream: { renditionsKbps: [400], notarized: true } }],
  ['layers', { stream: LAYERS }],
  ['coded blocks', { player: { coding: 'on' }, stream: { renditionsKbps: [400], videoSeconds: 60 } }],
])('holds the invariants with %s, among liars, free riders, failing links and churn', async (_, changes) => {
  const hostile = { seconds: 20, classes: MIXED, network: { linkFailureShare: 0.1 }, stay: { meanSeconds: 40 } };
  const figures = await figuresOf({ ...hostile, ...changes });
  expect(figures.violations).toEqual([]);
  expect(figures.droppedPeers).toBeGreaterThan(0);
  expect(figures.offload).toBeGreaterThan(0.1);
  expect(figures.playbackPercentage).toBeGreaterThan(90);
});

test('without sharing, takes a copy for each viewer from the origin', async () => {
  const figures = await figuresOf({ warmUpSeconds: 10, variants: { http: { player: { sharing: false } } } });
  const [http] = figures.variants;
  expect([http.offload, http.originCopies / 10]).toEqual([expect.closeTo(0, 1), expect.closeTo(1, 1)]);
  expect(http).toMatchObject({ playbackPercentage: 100, stallsPerMinute: 0, playedKbps: 400 });
  expect(figures.offload).toBeGreaterThan(0.6);
});

test.each([
  ['an origin', { type: 'origin', kbps: 400 }],
  ['links', { type: 'links', downKbps: 200 }],
])('plays half the time on %s with half the rate', async (_, event) => {
  const alone = { viewers: 2, seconds: 120, player: { sharing: false } };
  const stream = { renditionsKbps: [400], videoSeconds: 120 };
  const figures = await figuresOf({ ...alone, stream, events: [{ ...event, atSeconds: 4 }], warmUpSeconds: 60 });
  expect(figures.playbackPercentage).toSatisfy((percent) => percent > 40 && percent < 55);
  expect(figures.stallsPerMinute).toBeGreaterThan(10);
  expect(figures.originKbps).toBeLessThanOrEqual(410);
});

test('keeps each class to its best layer, and loses the viewers that an event sends away', async () => {
  const classes = ['s0t0', 's2t0'].map((best) => ({ name: best, best, ...LINK }));
  const events = [{ type: 'leave', atSeconds: 20, share: 0.5 }];
  const result = await resultOf({ viewers: 4, stream: LAYERS, classes, events, warmUpSeconds: 12 });
  const { byClass } = resultJson(result);
  expect([byClass.s0t0.playedKbps, byClass.s2t0.playedKbps]).toEqual([100, 400]);
  const { series } = result.variants[0].outcomes[0];
  expect([series[5].viewers, series.at(-1).viewers]).toEqual([expect.closeTo(4), expect.closeTo(2)]);
});

test("gives intervals over seeds, in a report that loads nothing and shows a scenario's text as text", async () => {
  const text = '<img src=x onerror="alert(1)">';
  const result = await resultOf({
    viewers: 4,
    seconds: 10,
    seeds: [1, 2],
    description: text,
    variants: { [text]: {} },
  });
  const { offload, intervals } = resultJson(result);
  expect(intervals.offload).toSatisfy(([low, high]) => low < offload && offload < high);
  const html = reportHtml(result);
  expect(html).toContain('<polygon');
  expect(html).not.toMatch(/<img|<script|<link|https?:|NaN|undefined|Infinity/);
});
