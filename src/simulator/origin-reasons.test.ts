import { expect, test } from 'vitest';
import { sum } from './figures/statistics.ts';
import { outcomeOf } from './outcome.ts';
import { reportHtml } from './report/html.ts';
import { resultJson } from './report/json.ts';
import { run } from './run.ts';
import { parseScenario } from './scenario/parse-scenario.ts';

test.each([
  ['notarized renditions', { renditionsKbps: [200, 400], notarized: true }],
  ['packaged renditions', { renditionsKbps: [400], audioKbps: 64 }],
  ['layers', { layersKbps: [[100], [400]] }],
])("with %s, loss and churn, the reasons add up to the origin's own count at every second", async (_, stream) => {
  const scenario = parseScenario('reasons', {
    version: 1,
    viewers: 6,
    seconds: 24,
    stream,
    network: { lossPercent: 1 },
    classes: [{ name: 'slow', upKbps: 500, downKbps: 800 }],
    arrivals: [{ overSeconds: 4 }],
    stay: { meanSeconds: 12 },
  });
  const [variant] = scenario.variants;
  const log = await run(variant.setup, 1);
  const { samples } = log;
  expect(samples.map(({ originBytesByReason }) => sum(Object.values(originBytesByReason)))).toEqual(
    samples.map(({ originBytes }) => originBytes),
  );
  const { notary, abandoned } = samples.at(-1).originBytesByReason;
  expect([notary > 0, abandoned > 0]).toEqual([stream.notarized ?? false, true]);

  const result = { ...scenario, variants: [{ ...variant, outcomes: [outcomeOf(log)] }] };
  const { originBytes, originBytesByReason } = samples.at(-1);
  expect(resultJson(result)).toMatchObject({ originBytes, originBytesByReason });
  expect(reportHtml(result)).toContain(`<th>abandoned</th><td>${((100 * abandoned) / originBytes).toFixed(1)}%`);
});
