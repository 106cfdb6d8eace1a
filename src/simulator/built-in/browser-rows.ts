import type { ScenarioFile } from '../scenario/schema.ts';

type Stream = ScenarioFile['stream'];

/** About what one data channel carries on loopback. */
const LOOPBACK_KBPS = 100_000;
const UPLINK_FACTOR = 1.5;
const JOINED_SECONDS = 10;
const WARM_UP_SECONDS = 17;

const HLS: Stream = { renditionsKbps: [1080], notarized: true };
const DASH: Stream = { renditionsKbps: [970], audioKbps: 64, notarized: true };
const COPY: Stream = { renditionsKbps: [970], audioKbps: 64 };
const LAYERED: Stream = {
  layersKbps: [
    [47, 59, 72],
    [148, 182, 223],
    [475, 576, 707],
  ],
  audioKbps: 128,
};

function row(stream: Stream, delaySeconds: number, hasLimitedUplinks: boolean = false): ScenarioFile {
  const kbps = (stream.layersKbps?.flat() ?? stream.renditionsKbps!).at(-1)! + (stream.audioKbps ?? 0);
  return {
    version: 1,
    description: 'The row of this name in the live benchmark, where eight browsers share one machine.',
    seeds: [1, 2, 3, 4, 5],
    viewers: 8,
    seconds: WARM_UP_SECONDS + 30,
    warmUpSeconds: WARM_UP_SECONDS,
    stream: { ...stream, delaySeconds },
    network: { latencyMs: 5, jitterMs: 5, connectMs: 200 },
    origin: { latencyMs: 5 },
    classes: [
      { name: 'browser', upKbps: hasLimitedUplinks ? UPLINK_FACTOR * kbps : LOOPBACK_KBPS, downKbps: LOOPBACK_KBPS },
    ],
    arrivals: [{ overSeconds: JOINED_SECONDS, pattern: 'even' }],
  };
}

/** Mirrors of `bench/live/rows.ts`. */
export const BROWSER_ROWS: Record<string, ScenarioFile> = {
  'hls-12': row(HLS, 12),
  'hls-6': row(HLS, 6),
  'dash-6': row(DASH, 6),
  'hls-4': row(HLS, 4),
  'dash-4': row(DASH, 4),
  'layered-4': row(LAYERED, 4),
  'copy-4': row(COPY, 4),
  'churn-6': {
    ...row(HLS, 6),
    stay: { abruptShare: 0 },
    events: [{ type: 'replace-oldest', atSeconds: WARM_UP_SECONDS + 6, everySeconds: 10 }],
  },
  'uplink-layered-6': row(LAYERED, 6, true),
  'uplink-copy-6': row(COPY, 6, true),
};
