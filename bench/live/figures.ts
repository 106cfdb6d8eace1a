import type { LoggedRequest } from '../../e2e/support/origin.ts';
import { FRAME_RATE, SEGMENT_SECONDS } from '../footage.ts';
import type { Reading, Watcher } from './audience.ts';
import { PIECE_PATH } from './source.ts';
import { mean, sum } from '../../src/simulator/figures/statistics.ts';

export interface Observations {
  readonly viewers: number;
  /** The steady state, in Unix time. */
  readonly fromMs: number;
  readonly toMs: number;
  readonly sourceStartMs: number;
  readonly packagerLagSeconds: number;
  readonly cpuSeconds: number;
  readonly uplinkBitsPerSecond?: number;
  readonly requests: readonly LoggedRequest[];
  readonly watchers: readonly Pick<Watcher, 'readings' | 'errors'>[];
}

interface OriginFigures {
  /** Bytes that the origin served of the pieces first asked for in the steady state, over those pieces' size. */
  readonly copies: number;
  /** The part of `copies` that the notary took. */
  readonly notaryCopies: number;
  /** On top of `copies`: manifests and init segments, over the same size. */
  readonly manifestCopies: number;
  readonly offload: number;
  readonly bitsPerSecond: number;
}

export interface Figures extends OriginFigures {
  readonly stalls: number;
  readonly stallSeconds: number;
  /** Stalls that were over before the steady state began. */
  readonly earlyStalls: number;
  /** From when a frame went into the packager until it was on screen: the mean over viewers and time. */
  readonly distanceSeconds: number;
  /** The longest that a segment took to reach the origin, from when its last frame went in. */
  readonly packagerLagSeconds: number;
  /** The median viewer's. */
  readonly startUpMs: number;
  /** Of one core, for each viewer: all of the browser's processes, decoding included. */
  readonly cpuShare: number;
  /** Layercast only: signaling, control messages and duplicate blocks, over media bytes. */
  readonly overhead?: number;
  readonly meanHeight: number;
  readonly uplinkBitsPerSecond?: number;
  readonly errors: readonly string[];
  /** Each viewer's last reading, in the order in which they joined. */
  readonly viewers: readonly (Reading & { distanceSeconds: number })[];
}

export function workOutFigures(observations: Observations): Figures {
  const { viewers, fromMs, toMs, sourceStartMs, packagerLagSeconds, cpuSeconds, uplinkBitsPerSecond } = observations;
  const histories = observations.watchers.map(({ readings }) => readings).filter((readings) => readings.length > 0);
  const errors = [...new Set(observations.watchers.flatMap((watcher) => watcher.errors))];
  // A newcomer who was read once or twice may still have been starting.
  if (histories.some((readings) => readings.length > 2 && readings.at(-1)!.frame === undefined)) {
    throw new Error(`A viewer never showed a frame. ${errors.join(' ')}`);
  }

  const showing = (readings: Reading[]): Reading[] => readings.filter(({ frame }) => frame !== undefined);
  const distanceSeconds = (readings: Reading[]): number =>
    mean(showing(readings).map(({ atMs, frame }) => (atMs - sourceStartMs) / 1000 - frame! / FRAME_RATE));
  /** Those who were there before the steady state start from their first reading, and newcomers from nothing. */
  const growth = (count: (reading: Reading) => number): number =>
    sum(histories.map((readings, index) => count(readings.at(-1)!) - (index < viewers ? count(readings[0]!) : 0)));

  const last = histories.map((readings) => ({ ...readings.at(-1)!, distanceSeconds: distanceSeconds(readings) }));
  const allStalls = last.flatMap((reading) => reading.stalls);
  const stalls = allStalls.filter(({ sinceMs, durationMs }) => sinceMs + durationMs >= fromMs);
  const startUps = last.flatMap(({ startUpMs }) => startUpMs ?? []).sort((a, b) => a - b);
  const mediaBytes = growth(({ stats }) => (stats ? stats.peerBytes + stats.originBytes : 0));
  const wasteBytes = growth(({ stats, signalingBytes }) =>
    stats ? stats.controlBytes + stats.duplicateBytes + signalingBytes : 0,
  );
  return {
    ...originFigures(observations),
    stalls: stalls.length,
    stallSeconds: sum(stalls.map(({ durationMs }) => durationMs / 1000)),
    earlyStalls: allStalls.length - stalls.length,
    distanceSeconds: distanceSeconds(histories.flat()),
    packagerLagSeconds,
    startUpMs: startUps[Math.floor(startUps.length / 2)]!,
    cpuShare: (1000 * cpuSeconds) / (toMs - fromMs) / viewers,
    overhead: mediaBytes > 0 ? wasteBytes / mediaBytes : undefined,
    meanHeight: mean(showing(histories.flat()).map(({ height }) => height)),
    uplinkBitsPerSecond,
    errors,
    viewers: last,
  };
}

/** Counts whole pieces, whenever they were served, so that the edges of the steady state cut none in two. */
function originFigures({ requests, viewers, fromMs, toMs }: Observations): OriginFigures {
  const isSteady = ({ atMs }: LoggedRequest): boolean => atMs >= fromMs && atMs < toMs;
  const ofPieces = requests.filter(({ path, fileBytes }) => PIECE_PATH.test(path) && fileBytes !== undefined);
  const firstRequests = [...new Map(ofPieces.toReversed().map((request) => [request.path, request])).values()];
  const sizes = new Map(firstRequests.filter(isSteady).map(({ path, fileBytes }) => [path, fileBytes!]));
  if (sizes.size === 0) throw new Error('No viewer fetched a new piece in the steady state.');

  const streamBytes = sum([...sizes.values()]);
  const copiesOf = (some: LoggedRequest[]): number => sum(some.map(({ bytes }) => bytes)) / streamBytes;
  const counted = ofPieces.filter(({ path }) => sizes.has(path));
  // Tracks can be a piece out of step at either edge, so the length is that of the longest one.
  const tracks = [...sizes.keys()].map((path) => path.replace(PIECE_PATH, ''));
  const segments = Math.max(...[...new Set(tracks)].map((track) => tracks.filter((each) => each === track).length));
  return {
    copies: copiesOf(counted),
    notaryCopies: copiesOf(counted.filter(({ headers }) => !headers['user-agent']?.includes('Chrome'))),
    manifestCopies: copiesOf(requests.filter((request) => !PIECE_PATH.test(request.path) && isSteady(request))),
    offload: 1 - copiesOf(counted) / viewers,
    bitsPerSecond: (8 * streamBytes) / (segments * SEGMENT_SECONDS),
  };
}
