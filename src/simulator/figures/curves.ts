import type { Log } from '../run.ts';
import { periodOf, switchDelaysSeconds } from './figures.ts';
import { startUpSeconds, Viewing } from './viewing.ts';

const MOST_POINTS = 75;

export const SERIES = {
  viewers: { title: 'Viewers', unit: '' },
  offload: { title: 'Offload', unit: '%' },
  origin: { title: 'Origin load', unit: 'Mbit/s' },
  notPlaying: { title: 'Viewers with no picture', unit: '%' },
  played: { title: 'Bit rate played', unit: 'kbit/s' },
  duplicates: { title: 'Duplicate bytes', unit: '%' },
};

export const DISTRIBUTIONS = {
  startUp: { title: 'Start-up, by viewer', unit: 's' },
  playing: { title: 'Time playing, by viewer', unit: '%' },
  played: { title: 'Bit rate played, by viewer', unit: 'kbit/s' },
  stalled: { title: 'Time stalled, by viewer', unit: 's' },
  switchDelay: { title: 'Switching delay, by switch', unit: 's' },
};

export type Point = Record<keyof typeof SERIES | 'seconds', number>;
export type Distributions = Record<keyof typeof DISTRIBUTIONS, number[]>;

/** Over the whole run. Each point spans whole segments, since traffic comes in a burst with each. */
export function seriesOf(log: Log): Point[] {
  const { samples, visits, setup } = log;
  const seconds = samples.length - 1;
  const segmentSeconds = Math.ceil(setup.stream.segmentSeconds);
  const step = Math.min(seconds, segmentSeconds * Math.ceil(seconds / segmentSeconds / MOST_POINTS));
  return Array.from({ length: Math.floor(seconds / step) }, (_, index) => {
    const [from, to] = [samples[index * step]!, samples[(index + 1) * step]!];
    const { presentMs, playingMs, bitRateMs } = new Viewing(visits, { fromMs: from.atMs, toMs: to.atMs });
    const [originBytes, peerBytes] = [to.originBytes - from.originBytes, to.peerBytes - from.peerBytes];
    return {
      seconds: (index + 0.5) * step,
      viewers: presentMs / 1000 / step,
      offload: (100 * peerBytes) / (peerBytes + originBytes),
      origin: (8 * originBytes) / step / 1e6,
      notPlaying: 100 * (1 - playingMs / presentMs),
      played: bitRateMs / playingMs / 1000,
      duplicates: (100 * (to.duplicateBytes - from.duplicateBytes)) / (peerBytes + originBytes),
    };
  });
}

export function distributionsOf(log: Log): Distributions {
  const period = periodOf(log);
  const viewings = log.visits.map((visit) => new Viewing([visit], period)).filter(({ presentMs }) => presentMs > 0);
  return {
    startUp: log.visits.map((visit) => startUpSeconds(visit, period.toMs)),
    playing: viewings.map(({ playingMs, presentMs }) => (100 * playingMs) / presentMs),
    played: viewings.map(({ bitRateMs, playingMs }) => bitRateMs / playingMs / 1000).filter(Number.isFinite),
    stalled: viewings.map(({ stalledMs }) => stalledMs / 1000),
    switchDelay: switchDelaysSeconds(log),
  };
}
