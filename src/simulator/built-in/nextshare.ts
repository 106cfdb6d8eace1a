import type { ScenarioFile } from '../scenario/schema.ts';
import { onWire } from './audiences.ts';

/** The paper's layers cost this much more than one layer of the same quality. */
const LAYERING_FACTOR = 1.086;
/** SSIM, from `layercast pack` of Big Buck Bunny at the paper's size and bit rates. */
const RATINGS = [[0.9463], [0.9536], [0.959], [0.9624]];
const ONE_LAYER = { layersKbps: [[Math.round(2048 / LAYERING_FACTOR)]], ratings: RATINGS.slice(-1) };

/** What the seeders upload together: at first, and from each later second on. */
function seeders(kbps: number, changes: Record<number, number> = {}): Pick<ScenarioFile, 'origin' | 'events'> {
  return {
    origin: { kbps: onWire(kbps) },
    events: Object.entries(changes).map(([at, to]) => ({ type: 'origin', atSeconds: Number(at), kbps: onWire(to) })),
  };
}

const COMPARED = {
  '2-ample': seeders(2400),
  '3-short': seeders(1792),
  '4-leaves': seeders(2400, { 40: 1200 }),
  '5-replaced': seeders(2160, { 30: 1440, 70: 2160 }),
};

/** Eberhard, Kumar, Mignanti, Petrocco and Uitto, "A Framework for Distributing Scalable Content over P2P Networks". */
export const NEXTSHARE: ScenarioFile = {
  version: 1,
  description: "One viewer of four quality layers on demand, in the paper's five scenarios and against one layer.",
  label: '1-base-only',
  viewers: 1,
  seconds: 200,
  stream: {
    layersKbps: [[512], [1024], [1536], [2048]],
    ratings: RATINGS,
    videoSeconds: 120,
    segmentSeconds: 2.56,
    sizeSpread: 0,
  },
  player: { policy: 'layer-picking' },
  classes: [{ name: 'leecher', upKbps: 100_000, downKbps: 100_000 }],
  arrivals: [{ overSeconds: 0 }],
  ...seeders(560),
  variants: {
    ...COMPARED,
    ...Object.fromEntries(
      Object.entries(COMPARED).map(([label, setup]) => [`${label[0]}-one-layer`, { ...setup, stream: ONE_LAYER }]),
    ),
  },
};
