import type { ScenarioFile } from '../scenario/schema.ts';
import { onWire } from './audiences.ts';

const LEVELS_KBPS = [620, 825, 945, 1065];
const MEAN_KBPS = LEVELS_KBPS.reduce((sum, kbps) => sum + kbps) / LEVELS_KBPS.length;
const SERVED_SHARE = 0.09;
const SEGMENT_SECONDS = 2;
const BUFFER_SECONDS = 20 * SEGMENT_SECONDS;
/** No coding, and one sender for each layer. */
const FABALAM = { coding: 'off', senders: 'single' } as const;
/** Weibull(2000, 2), the heaviest of the paper's three. */
const CHURN = { meanSeconds: 1772, shape: 2 };

/** Nguyen, Li and Eliassen, "Chameleon". */
export const CHAMELEON: ScenarioFile = {
  version: 1,
  description:
    'Four quality layers, on links a tenth faster than the layer of their class, with and without coding, and FABALAM.',
  label: 'coded',
  viewers: 350,
  seconds: 300,
  warmUpSeconds: 100,
  stream: {
    layersKbps: LEVELS_KBPS.map((kbps) => [kbps]),
    segmentSeconds: SEGMENT_SECONDS,
    delaySeconds: BUFFER_SECONDS,
  },
  player: { policy: 'buffer-thresholds', goal: 'savings', coding: 'on', bufferSeconds: BUFFER_SECONDS, skips: true },
  network: { trustedMesh: true },
  origin: { kbpsPerViewer: onWire(SERVED_SHARE * MEAN_KBPS) },
  classes: LEVELS_KBPS.map((kbps, level) => ({
    name: `class ${level + 1}`,
    upKbps: [onWire(1.06 * kbps), onWire(1.1 * kbps)],
    downKbps: [onWire(1.08 * kbps), onWire(1.12 * kbps)],
    best: `s${level}t0`,
  })),
  arrivals: [{ overSeconds: 60 }],
  variants: {
    uncoded: { player: { coding: 'off' } },
    fabalam: { player: FABALAM },
    'coded-churn': { stay: CHURN },
    'uncoded-churn': { stay: CHURN, player: { coding: 'off' } },
    'fabalam-churn': { stay: CHURN, player: FABALAM },
  },
};
