import type { ScenarioFile } from '../scenario/schema.ts';
import { HYBRID } from './hybrid.ts';

const SERVERS = 9;
const BY_BIT_RATE = { player: { policy: 'highest-bit-rate' } };

const servers = (megabitsEach: number): Pick<ScenarioFile, 'origin'> => ({
  origin: { kbps: SERVERS * 1000 * megabitsEach },
});

/**
 * Rückert, Abboud, Zinner, Steinmetz and Hausheer, "Quality Adaptation in P2P Video Streaming Based on Objective QoE
 * Metrics". It gives no links or bit rates, so these are from "How to Adapt", with which it shares two authors.
 */
export const QOE: ScenarioFile = {
  version: 1,
  description: "Choosing layers on demand by rating or by bit rate. A label's number is each of nine servers' Mbit/s.",
  label: 'rating-25',
  viewers: 100,
  seconds: 400,
  stream: {
    layersKbps: HYBRID.stream.layersKbps!.map((row) => row.slice(1)),
    // SSIM, from `layercast pack --layers 90,180,360,720` of Big Buck Bunny.
    ratings: [
      [0.7007, 0.7007, 0.7006],
      [0.776, 0.7786, 0.7787],
      [0.8726, 0.8914, 0.8945],
      [0.9141, 0.9584, 0.9701],
    ],
    videoSeconds: 300,
  },
  player: { policy: 'best-rated', goal: 'savings' },
  ...servers(25),
  classes: [
    { name: 'low', share: 56, upKbps: 2250, downKbps: 15_300, best: 's1t2' },
    { name: 'mid', share: 30, upKbps: 3150, downKbps: 42_000, best: 's2t2' },
    { name: 'high', share: 14, upKbps: 52_670, downKbps: 96_400, best: 's3t2' },
  ],
  arrivals: [{ overSeconds: 90, pattern: 'exponential' }],
  stay: { lingerShare: 0.4, lingerSeconds: 300 },
  variants: {
    'bit-rate-25': BY_BIT_RATE,
    'rating-15': servers(15),
    'bit-rate-15': { ...BY_BIT_RATE, ...servers(15) },
    'rating-5': servers(5),
    'bit-rate-5': { ...BY_BIT_RATE, ...servers(5) },
  },
};
