import type { ScenarioFile } from '../scenario/schema.ts';
import {
  HOME_COUNTED_SECONDS,
  HOME_FIRST_JOIN_SECONDS,
  HOME_ROWS,
  HOME_SEGMENT_SECONDS,
  HOME_SETTLING_SECONDS,
  type HomeRow,
} from './home-rows.ts';

/**
 * What the benchmark's busy machine adds to a round trip, on two cores. In the origin's log, one viewer's requests for
 * ranges of a segment follow each other this much later than the links allow, on average.
 */
const MACHINE_MS = 12;
/** More than a player buffers. */
const UNCOUNTED_VIDEO_SECONDS = 150;
/** What the packager makes of the benchmark's layered stream, each layer with all that it contains. */
const LAYERED = {
  layersKbps: [
    [75, 125, 201],
    [291, 470, 720],
    [1091, 1695, 2464],
  ],
  audioKbps: 68,
};

function streamOf({ stream, kbits, delaySeconds }: HomeRow, seconds: number): ScenarioFile['stream'] {
  const common = { segmentSeconds: HOME_SEGMENT_SECONDS, sizeSpread: 0, delaySeconds };
  if (stream === 'layered') return { ...common, ...LAYERED };
  return {
    ...common,
    renditionsKbps: [...kbits],
    notarized: true,
    ...(stream === 'vod' && { videoSeconds: seconds + UNCOUNTED_VIDEO_SECONDS }),
  };
}

/** `seconds` is how much of the stream counts. */
export function homeScenario(row: HomeRow, seconds: number = HOME_COUNTED_SECONDS): ScenarioFile {
  const { links, joinGapSeconds, delaySeconds } = row;
  const joinsAtSeconds = (index: number): number => HOME_FIRST_JOIN_SECONDS + index * joinGapSeconds;
  const settledSegments = Math.ceil((joinsAtSeconds(links.length - 1) + HOME_SETTLING_SECONDS) / HOME_SEGMENT_SECONDS);
  return {
    version: 1,
    description: `The row of this name in the home benchmark: ${row.description}.`,
    seeds: [1, 2, 3, 4, 5],
    viewers: links.length,
    seconds: settledSegments * HOME_SEGMENT_SECONDS + seconds + (row.stream === 'vod' ? 0 : delaySeconds),
    warmUpSeconds: row.stream === 'vod' ? 0 : settledSegments * HOME_SEGMENT_SECONDS,
    countedSegments: Math.floor(seconds / HOME_SEGMENT_SECONDS),
    stream: streamOf(row, seconds),
    network: {
      latencyMs: MACHINE_MS / 2,
      jitterMs: MACHINE_MS / 2,
      lossPercent: 2 * links[0]!.lossPercent,
      connectMs: 500,
    },
    origin: { latencyMs: 0, answerMs: MACHINE_MS },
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
  HOME_ROWS.map((row) => [`home-${row.name}`, homeScenario(row)]),
);
