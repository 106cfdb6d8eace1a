import type { ScenarioFile } from '../scenario/schema.ts';
import { HOME_ROWS, HOME_SEGMENT_SECONDS, type HomeRow } from './home-rows.ts';

/** These follow `bench/home/plan.ts`. The first viewer joins just after a segment has come out. */
const FIRST_JOIN_SECONDS = 0.125;
const SETTLING_SECONDS = 4;
const COUNTED_SEGMENTS = 15;
const VIDEO_SECONDS = 180;
const AUDIO_KBPS = 64;
/** Of the video's rate, as the packager divides it. */
const SIZE_SHARES = [0.08, 0.29, 1];
const FRAME_RATE_SHARES = [0.67, 0.82, 1];

function streamOf({ stream, kbits, delaySeconds }: HomeRow): ScenarioFile['stream'] {
  const common = { segmentSeconds: HOME_SEGMENT_SECONDS, sizeSpread: 0, delaySeconds };
  if (stream === 'layered') {
    const videoKbps = kbits[0]! - AUDIO_KBPS;
    const layersKbps = SIZE_SHARES.map((size) => FRAME_RATE_SHARES.map((rate) => Math.round(size * rate * videoKbps)));
    return { ...common, layersKbps, audioKbps: AUDIO_KBPS };
  }
  return {
    ...common,
    renditionsKbps: [...kbits],
    notarized: true,
    ...(stream === 'vod' && { videoSeconds: VIDEO_SECONDS }),
  };
}

function scenarioOf(row: HomeRow): ScenarioFile {
  const { links, joinGapSeconds, delaySeconds } = row;
  const joinsAtSeconds = (index: number): number => FIRST_JOIN_SECONDS + index * joinGapSeconds;
  const settledSegments = Math.ceil((joinsAtSeconds(links.length - 1) + SETTLING_SECONDS) / HOME_SEGMENT_SECONDS);
  return {
    version: 1,
    description: `The row of this name in the home benchmark: ${row.description}.`,
    seeds: [1, 2, 3, 4, 5],
    viewers: links.length,
    seconds: (settledSegments + COUNTED_SEGMENTS) * HOME_SEGMENT_SECONDS + (row.stream === 'vod' ? 0 : delaySeconds),
    warmUpSeconds: row.stream === 'vod' ? 0 : settledSegments * HOME_SEGMENT_SECONDS,
    countedSegments: COUNTED_SEGMENTS,
    stream: streamOf(row),
    network: { latencyMs: 0, jitterMs: 0, lossPercent: 2 * links[0]!.lossPercent, connectMs: 500 },
    origin: { latencyMs: 0 },
    classes: links.map(({ upKbit, downKbit, delayMs }, index) => ({
      name: `viewer ${index + 1}`,
      upKbps: upKbit,
      downKbps: downKbit,
      latencyMs: delayMs,
      joinsAtSeconds: joinsAtSeconds(index),
    })),
  };
}

export const HOME_SCENARIOS: Record<string, ScenarioFile> = Object.fromEntries(
  HOME_ROWS.map((row) => [`home-${row.name}`, scenarioOf(row)]),
);
