import type { ScenarioFile } from '../scenario/schema.ts';
import { TABLE_II, TABLE_V } from './audiences.ts';

const SERVER_COPIES = 4;

/** Each class wants the best rendition that is under its download rate. */
function ladder(
  renditionsKbps: number[],
  classes: ScenarioFile['classes'],
): Pick<ScenarioFile, 'stream' | 'origin' | 'classes'> {
  return {
    stream: { renditionsKbps, segmentSeconds: 2, delaySeconds: 20, sizeSpread: 0 },
    origin: { kbps: SERVER_COPIES * renditionsKbps.reduce((sum, kbps) => sum + kbps), latencyMs: 79 },
    classes: classes.map((each) => ({
      ...each,
      best: `${renditionsKbps.findLast((kbps) => kbps < Number(each.downKbps))}k`,
    })),
  };
}

const FIRST_SETUP = ladder([700, 1500, 2500, 3500], TABLE_II);

/** Natali and Merani, "Successfully Mapping DASH Over a P2P Live Streaming Architecture". */
export const MULTI_OVERLAY: ScenarioFile = {
  version: 1,
  description:
    "Four renditions, each with an overlay, and an origin of four copies. table-v is the paper's last setup.",
  label: 'table-v',
  viewers: 2000,
  seconds: 200,
  warmUpSeconds: 100,
  ...ladder([1000, 2500, 4500, 5800], TABLE_V),
  player: { policy: 'overlay-modified', goal: 'savings' },
  network: { latencyMs: 79, jitterMs: 10, connectMs: 500 },
  arrivals: [{ overSeconds: 20 }],
  stay: { meanSeconds: 1500 },
  variants: {
    core: { ...FIRST_SETUP, player: { policy: 'overlay', bufferReuse: false } },
    modified: { ...FIRST_SETUP, player: { bufferReuse: false } },
    'buffer-reuse': FIRST_SETUP,
  },
};
