import { expect, test } from 'vitest';
import { resultJson } from '../simulator/report/json.ts';
import { parseScenario } from '../simulator/scenario/parse-scenario.ts';
import { simulate } from '../simulator/simulate.ts';

test('16 viewers who rush an origin of three copies come to play, if their goal is savings', async () => {
  const scenario = parseScenario('rush', {
    version: 1,
    viewers: 16,
    seconds: 50,
    warmUpSeconds: 34,
    stream: { renditionsKbps: [400] },
    player: { goal: 'savings' },
    origin: { kbps: 1200 },
    classes: [{ name: 'home', upKbps: 2000, downKbps: 8000 }],
    arrivals: [{ overSeconds: 4 }],
    variants: { http: { player: { sharing: false } } },
  });
  const { playbackPercentage, variants } = resultJson(await simulate(scenario));
  expect(playbackPercentage).toBeGreaterThan(90);
  expect(variants[0].playbackPercentage).toBeLessThan(25);
});
