import type { ScenarioFile } from '../scenario/schema.ts';

/** Wichtlhuber, Rückert, Winter and Hausheer, "How to Adapt": its Tables I and II. */
export const HYBRID: ScenarioFile = {
  version: 1,
  description: 'Look-ahead adaptation of 16 live layers, with upload under stress and two servers of 30 Mbit/s.',
  label: 'look-ahead',
  viewers: 200,
  seconds: 300,
  // The swarm forms in this time. The flash crowd counts, as it does in the paper.
  warmUpSeconds: 90,
  stream: {
    layersKbps: [
      [731, 1100, 1483, 1616],
      [1603, 2445, 3425, 3878],
      [2772, 4328, 6378, 7836],
      [4660, 7296, 10_882, 13_957],
    ],
    delaySeconds: 20,
  },
  player: { policy: 'look-ahead', goal: 'savings', knowsLink: true },
  network: { latencyMs: 100, jitterMs: 50, connectMs: 600 },
  origin: { kbps: 60_000, latencyMs: 100 },
  classes: [
    { name: 'low', share: 112, upKbps: 2250, downKbps: 15_300, best: 's1t1' },
    { name: 'mid', share: 60, upKbps: 3150, downKbps: 42_000, best: 's2t3' },
    { name: 'high', share: 28, upKbps: 26_335, downKbps: 48_200, best: 's3t2' },
  ],
  arrivals: [{ overSeconds: 60 }, { atSeconds: 90, overSeconds: 30 }],
  stay: { meanSeconds: 900 },
  variants: {
    periodic: { player: { policy: 'look-ahead-periodic' } },
    'no-adaptation': { player: { policy: 'look-ahead-off' } },
  },
};
