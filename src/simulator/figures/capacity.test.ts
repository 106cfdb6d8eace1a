import { expect, test } from 'vitest';
import { reportHtml } from '../report/html.ts';
import { resultJson } from '../report/json.ts';
import { parseScenario } from '../scenario/parse-scenario.ts';
import { simulate } from '../simulate.ts';
import { capacityNeeded } from './capacity.ts';

test.each([
  ['between two points', [0.5, 0.7, 0.9], { serverMbps: expect.closeTo(20) }],
  ['past a lucky point', [0.85, 0.75, 0.95], { serverMbps: expect.closeTo(17.5) }],
  ['past a run with no picture', [NaN, 1, 1], { serverMbps: expect.closeTo(13) }],
  ['below the sweep', [0.8, 0.9, 0.9], { serverMbps: 5, bound: 'at-most' }],
  ['above the sweep', [0.5, 0.9, 0.7], { serverMbps: 25, bound: 'over' }],
])('finds the capacity that is needed %s', (_, values, needed) => {
  const points = values.map((value, index) => ({ serverMbps: 5 + 10 * index, value }));
  expect(capacityNeeded(points, 0.8)).toEqual(needed);
});

test('a sweep shows that a stream of half the bits needs about half the servers', async () => {
  const scenario = parseScenario('halves', {
    version: 1,
    label: 'half',
    viewers: 1,
    seconds: 30,
    warmUpSeconds: 10,
    stream: { layersKbps: [[50], [200]], videoSeconds: 60 },
    player: { sharing: false },
    classes: [{ name: 'home', upKbps: 8000, downKbps: 8000 }],
    arrivals: [{ overSeconds: 0 }],
    sweep: { servers: 2, serverMbps: [0.075, 0.15, 0.3], reaches: 0.75 },
    variants: { whole: { stream: { layersKbps: [[100], [400]] } } },
  });
  const result = await simulate(scenario);
  const [half, whole] = resultJson(result).sweep.lines;
  expect(half.points.map(({ value }) => value)).toEqual([0.5, 1, 1]);
  expect([half.needed, whole.needed]).toEqual([{ serverMbps: 0.1125 }, { serverMbps: 0.225 }]);
  expect(whole.savedByFirst).toBe(0.5);
  expect(reportHtml(result)).toContain('Saved by half');
});
