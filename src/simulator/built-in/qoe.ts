import type { ScenarioFile } from '../scenario/schema.ts';
import { HYBRID } from './hybrid.ts';

const LAYERS_KBPS = HYBRID.stream.layersKbps!.map((row) => row.slice(1));
/** What the smallest picture and the lowest frame rate each take from a rating. */
const WORST_LOSS = { size: 0.5, frameRate: 0.3 };
const LOSS_LEFT_BY_STEP = 1 / 3;

/** A model, since the paper's text has no VQM values: ratings rise in both dimensions, and level off. */
function ratingOf(spatial: number, temporal: number): number {
  const kept = (loss: number, steps: number): number => 1 - loss * LOSS_LEFT_BY_STEP ** steps;
  return Number((kept(WORST_LOSS.size, spatial) * kept(WORST_LOSS.frameRate, temporal)).toFixed(3));
}

/**
 * Rückert, Abboud, Zinner, Steinmetz and Hausheer, "Quality Adaptation in P2P Video Streaming Based on Objective QoE
 * Metrics". It gives no links or bit rates, so these are from "How to Adapt", with which it shares two authors.
 */
export const QOE: ScenarioFile = {
  version: 1,
  description: "Choosing layers on demand by rating or by bit rate. A label's number is each of nine servers' Mbit/s.",
  label: 'rating',
  viewers: 100,
  seconds: 400,
  stream: {
    layersKbps: LAYERS_KBPS,
    ratings: LAYERS_KBPS.map((row, spatial) => row.map((_, temporal) => ratingOf(spatial, temporal))),
    videoSeconds: 300,
  },
  player: { policy: 'best-rated', knowsLink: true },
  classes: [
    { name: 'low', share: 56, upKbps: 2250, downKbps: 15_300, best: 's1t2' },
    { name: 'mid', share: 30, upKbps: 3150, downKbps: 42_000, best: 's2t2' },
    // With its own uplink, this class could feed the whole audience, and the servers would not matter.
    { name: 'high', share: 14, upKbps: 3150, downKbps: 96_400, best: 's3t2' },
  ],
  arrivals: [{ overSeconds: 90, pattern: 'exponential' }],
  stay: { lingerShare: 0.4, lingerSeconds: 300 },
  sweep: { servers: 9, serverMbps: [5, 15, 25, 35, 55], figure: 'relativeLevel', reaches: 0.8 },
  variants: { 'bit-rate': { player: { policy: 'highest-bit-rate' } } },
};
