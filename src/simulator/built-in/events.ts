import type { ScenarioFile } from '../scenario/schema.ts';
import { TABLE_V } from './audiences.ts';

export const LIVE_EVENT: ScenarioFile = {
  version: 1,
  description: 'A live event at 2.5 Mbit/s, 6 s behind, for viewers on home links who stay 25 minutes on average.',
  viewers: 2000,
  seconds: 300,
  warmUpSeconds: 40,
  stream: { renditionsKbps: [2500], segmentSeconds: 2, delaySeconds: 6 },
  network: { latencyMs: 80, jitterMs: 10, lossPercent: 0.5, connectMs: 500, linkFailureShare: 0 },
  classes: TABLE_V,
  arrivals: [{ overSeconds: 20 }],
  stay: { meanSeconds: 1500 },
};

export const FLASH_CROWD: ScenarioFile = {
  ...LIVE_EVENT,
  description: 'The stream and links of live-event. Everyone arrives within 10 s, and at 60 s half leave at once.',
  viewers: 1000,
  seconds: 120,
  warmUpSeconds: 0,
  arrivals: [{ overSeconds: 10 }],
  events: [{ type: 'leave', atSeconds: 60, share: 0.5 }],
};
