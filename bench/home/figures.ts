import { HOME_SEGMENT_SECONDS } from '../../src/simulator/built-in/home-rows.ts';
import { mean, quantile, sum } from '../../src/simulator/figures/statistics.ts';
import type { Observations, Served } from './observations.ts';
import type { Counters, History, Sample } from './seat.ts';

export interface ViewerFigures {
  /** For each segment that counts. Undefined if it was never on screen. */
  readonly qualities: readonly (string | undefined)[];
  readonly playedBytes: number;
  readonly originBytes: number;
  readonly switches: number;
  /** From the window's start to the end of the trial. */
  readonly stalls: number;
  readonly stallSeconds: number;
  /** Over before the window began. */
  readonly earlyStalls: number;
  /** Live only: from a frame's being recorded to its being on screen. */
  readonly distanceSeconds?: number;
  /** Of the main thread's processor time, in each second of watching within the window. */
  readonly scriptMs: number;
  readonly mainThreadMs: number;
}

export interface Figures extends Omit<ViewerFigures, 'qualities' | 'playedBytes' | 'originBytes'> {
  /** What the origin sent of the segments that count, in any quality, over what the mean viewer played of them. */
  readonly copies: number;
  /** The part of `copies` that the notary took. */
  readonly notaryCopies: number;
  readonly offload: number;
  readonly playedKbit: number;
  /** Over all viewers. */
  readonly unplayedSegments: number;
  /** The median viewer's. */
  readonly startUpMs: number;
  /** Of one core, for each viewer: all of the browser's processes. */
  readonly browserShare: number;
  /** Of all cores. */
  readonly busyShare: number;
}

/** Counts are summed over viewers, and other figures are their mean. */
export function workOutFigures(observations: Observations): Figures {
  const { segments, marks, viewers } = observations;
  const blank = viewers.findIndex(({ samples }) => samples.length === 0);
  if (blank >= 0) throw new Error(`Viewer ${blank} never showed a frame. ${viewers[blank]!.errors.join(' ')}`);

  const each = viewers.map((_, seat) => viewerFigures(observations, seat));
  const total = (figure: (viewer: ViewerFigures) => number): number => sum(each.map(figure));
  const average = (figure: (viewer: ViewerFigures) => number): number => mean(each.map(figure));
  const copyBytes = average(({ playedBytes }) => playedBytes);
  const notaryCopies = bytesServedTo('notary', observations) / copyBytes;
  const copies = notaryCopies + total(({ originBytes }) => originBytes) / copyBytes;
  const { from, to } = marks;
  const busyMs = to.busyMs - from.busyMs;
  return {
    copies,
    notaryCopies,
    offload: 1 - copies / viewers.length,
    playedKbit: (8 * copyBytes) / (1000 * segments.length * HOME_SEGMENT_SECONDS),
    unplayedSegments: total(({ qualities }) => qualities.filter((quality) => !quality).length),
    switches: total(({ switches }) => switches),
    stalls: total(({ stalls }) => stalls),
    stallSeconds: total(({ stallSeconds }) => stallSeconds),
    earlyStalls: total(({ earlyStalls }) => earlyStalls),
    distanceSeconds: observations.startMs === undefined ? undefined : average((viewer) => viewer.distanceSeconds!),
    startUpMs: quantile(
      viewers.map(({ startUpMs }) => startUpMs!),
      0.5,
    ),
    scriptMs: average(({ scriptMs }) => scriptMs),
    mainThreadMs: average(({ mainThreadMs }) => mainThreadMs),
    browserShare:
      (to.browserSeconds - from.browserSeconds) / sum(viewers.map((viewer) => watchedSeconds(viewer, marks))),
    busyShare: busyMs / (busyMs + to.idleMs - from.idleMs),
  };
}

export function viewerFigures(observations: Observations, seat: number): ViewerFigures {
  const { segments, marks, served, tracks, startMs } = observations;
  const viewer = observations.viewers[seat]!;
  const qualities = segments.map((segment) => qualityShown(viewer.samples, segment));
  const shown = qualities.filter((quality) => quality !== undefined);
  const playedPieces = segments.flatMap((segment, index) => {
    const quality = qualities[index];
    return quality ? tracks[quality]!.map((track) => pieceBytes(served, track, segment)) : [];
  });
  const stalls = viewer.stalls.filter(({ sinceMs, durationMs }) => sinceMs + durationMs >= marks.from.atMs);
  const distances = viewer.samples
    .filter(({ atMs }) => atMs >= marks.from.atMs)
    .map(({ atMs, mediaSeconds }) => (atMs - (startMs ?? 0)) / 1000 - mediaSeconds);
  const msPerSecond = (seconds: (counters: Counters) => number): number =>
    (1000 * (seconds(marks.to.viewers[seat]!) - seconds(marks.from.viewers[seat]!))) / watchedSeconds(viewer, marks);
  return {
    qualities,
    playedBytes: sum(playedPieces),
    originBytes: bytesServedTo(seat, observations),
    switches: shown.filter((quality, index) => index > 0 && quality !== shown[index - 1]).length,
    stalls: stalls.length,
    stallSeconds: sum(stalls.map(({ durationMs }) => durationMs / 1000)),
    earlyStalls: viewer.stalls.length - stalls.length,
    distanceSeconds: startMs === undefined ? undefined : mean(distances),
    scriptMs: msPerSecond(({ scriptSeconds }) => scriptSeconds),
    mainThreadMs: msPerSecond(({ taskSeconds }) => taskSeconds),
  };
}

/** As near to the segment's middle as was seen, since the picture's size changes a little off its edges. */
function qualityShown(samples: readonly Sample[], segment: number): string | undefined {
  const offMiddle = ({ mediaSeconds }: Sample): number => Math.abs(mediaSeconds / HOME_SEGMENT_SECONDS - segment - 0.5);
  return samples.filter((sample) => offMiddle(sample) < 0.5).sort((a, b) => offMiddle(a) - offMiddle(b))[0]?.quality;
}

/** Whatever was played left the origin at least once, so the origin's log has its size. */
function pieceBytes(served: readonly Served[], track: string, segment: number): number {
  return served.find((piece) => piece.track === track && piece.segment === segment)?.fileBytes ?? 0;
}

function bytesServedTo(client: Served['by'], { served, segments }: Observations): number {
  return sum(served.map(({ by, segment, bytes }) => (by === client && segments.includes(segment) ? bytes : 0)));
}

function watchedSeconds({ joinedMs }: History, { from, to }: Observations['marks']): number {
  return (to.atMs - Math.max(from.atMs, joinedMs)) / 1000;
}
