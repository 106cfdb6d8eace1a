import type { ScenarioFile } from '../scenario/schema.ts';
import { HOME_ROWS, HOME_SEGMENT_SECONDS, type HomeRow } from './home-rows.ts';

const SETTLING_SECONDS = 10;
const MEASURED_SECONDS = 40;
const VIDEO_SECONDS = 240;
/** What each layer of the packager's takes, of them all. */
const LAYER_SHARES = [
  [0.066, 0.083, 0.102],
  [0.209, 0.257, 0.315],
  [0.672, 0.815, 1],
];

function streamOf({ stream, kbits, delaySeconds }: HomeRow): ScenarioFile['stream'] {
  const common = { segmentSeconds: HOME_SEGMENT_SECONDS, sizeSpread: 0, delaySeconds };
  if (stream === 'layered') {
    return { ...common, layersKbps: LAYER_SHARES.map((row) => row.map((share) => Math.round(share * kbits[0]!))) };
  }
  return {
    ...common,
    renditionsKbps: [...kbits],
    notarized: true,
    ...(stream === 'vod' && { videoSeconds: VIDEO_SECONDS }),
  };
}

function scenarioOf(row: HomeRow): ScenarioFile {
  const { links, joinGapSeconds } = row;
  const warmUpSeconds = Math.ceil((links.length - 1) * joinGapSeconds) + SETTLING_SECONDS;
  return {
    version: 1,
    description: `The row of this name in the home benchmark: ${row.description}.`,
    seeds: [1, 2, 3, 4, 5],
    viewers: links.length,
    seconds: warmUpSeconds + MEASURED_SECONDS,
    warmUpSeconds,
    stream: streamOf(row),
    network: { latencyMs: 0, jitterMs: 0, lossPercent: 2 * links[0]!.lossPercent, connectMs: 500 },
    origin: { latencyMs: 0 },
    classes: links.map(({ upKbit, downKbit, delayMs }, index) => ({
      name: `viewer ${index + 1}`,
      upKbps: upKbit,
      downKbps: downKbit,
      latencyMs: delayMs,
      joinsAtSeconds: index * joinGapSeconds,
    })),
  };
}

export const HOME_SCENARIOS: Record<string, ScenarioFile> = Object.fromEntries(
  HOME_ROWS.map((row) => [`home-${row.name}`, scenarioOf(row)]),
);
