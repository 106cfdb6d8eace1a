import type { Log, Sample } from '../run.ts';
import type { Quality } from '../stream.ts';
import type { Visit } from '../viewer.ts';
import { quantile } from './statistics.ts';
import { type Period, startUpSeconds, Viewing } from './viewing.ts';

const PERCENT = { scale: 100, unit: '%' };

/** Every figure, in the order of the table. `scale` and `unit` are for display only. */
export const FIGURES = {
  offload: { title: 'Offload', digits: 1, ...PERCENT },
  originCopies: { title: 'Origin copies', digits: 2 },
  originKbps: { title: 'Origin load', digits: 1, scale: 0.001, unit: ' Mbit/s' },
  playbackPercentage: { title: 'Time playing', digits: 2, unit: '%' },
  stallsPerMinute: { title: 'Stalls a minute', digits: 4 },
  longestStallSeconds: { title: 'Longest stall', digits: 1, unit: ' s' },
  warmUpStalls: { title: 'Stalls in the warm-up', digits: 0 },
  deliveryRatio: { title: 'Delivery ratio', digits: 4 },
  skipRate: { title: 'Segments skipped', digits: 2, ...PERCENT },
  startUpSeconds: { title: 'Start-up, median', digits: 2, unit: ' s' },
  slowStartUpSeconds: { title: 'Start-up, 95th percentile', digits: 2, unit: ' s' },
  behindLiveSeconds: { title: 'Behind live', digits: 1, unit: ' s' },
  playedKbps: { title: 'Bit rate played', digits: 0, unit: ' kbit/s' },
  relativeBitRate: { title: 'Bit rate, of the best', digits: 1, ...PERCENT },
  relativeLevel: { title: 'Level, of the best', digits: 1, ...PERCENT },
  atBestShare: { title: 'Viewers on their best', digits: 1, ...PERCENT },
  rating: { title: 'Rating', digits: 3 },
  switchesPerMinute: { title: 'Switches a minute', digits: 2 },
  switchSteps: { title: 'Steps in a switch', digits: 2 },
  timeShare: { title: 'Share of time played', digits: 1, ...PERCENT },
  switchDelaySeconds: { title: 'Switching delay, 80th percentile', digits: 1, unit: ' s' },
  controlOverhead: { title: 'Control overhead', digits: 2, ...PERCENT },
  duplicateShare: { title: 'Duplicate bytes', digits: 2, ...PERCENT },
  pushedShare: { title: 'Pushed by flows', digits: 1, ...PERCENT },
  droppedPeers: { title: 'Neighbours dropped', digits: 0 },
};

export type FigureName = keyof typeof FIGURES;
/** One that does not apply is absent or NaN. */
export type Figures = Partial<Record<FigureName, number>>;

export function periodOf({ samples, fromSeconds }: Log): Period {
  return { fromMs: 1000 * fromSeconds, toMs: samples.at(-1)!.atMs };
}

export function trafficFigures(from: Sample, to: Sample): Figures {
  const grown = (name: Exclude<keyof Sample, 'originBytesByReason'>): number => to[name] - from[name];
  const controlBytes = grown('controlBytes') + grown('signalingBytes');
  return {
    offload: 1 - grown('originBytes') / grown('deliveredBytes'),
    originCopies: grown('originBytes') / grown('distinctBytes'),
    originKbps: (8 * grown('originBytes')) / grown('atMs'),
    controlOverhead: controlBytes / (controlBytes + grown('uploadedBytes') + grown('originBytes')),
    duplicateShare: grown('duplicateBytes') / grown('deliveredBytes'),
    pushedShare: grown('pushedBytes') / grown('deliveredBytes'),
    droppedPeers: to.droppedPeers || NaN,
  };
}

export function viewerFigures(log: Log, visits: readonly Visit[]): Figures {
  const { stream } = log;
  const period = periodOf(log);
  const viewing = new Viewing(visits, period);
  const { presentMs, playingMs, dueMs } = viewing;
  const startUps = visits.map((visit) => startUpSeconds(visit, period.toMs));
  const ofQualities = {
    relativeBitRate: viewing.relativeBitRateMs / playingMs,
    relativeLevel: viewing.relativeLevelMs / playingMs,
    atBestShare: viewing.atBestMs / playingMs,
    switchesPerMinute: (60_000 * viewing.switches) / presentMs,
    switchSteps: viewing.switchSteps / viewing.switches,
  };
  return {
    playbackPercentage: (100 * playingMs) / presentMs,
    stallsPerMinute: (60_000 * viewing.stalls) / presentMs,
    longestStallSeconds: viewing.longestStallMs / 1000,
    warmUpStalls: period.fromMs ? new Viewing(visits, { fromMs: 0, toMs: period.fromMs }).stalls : NaN,
    deliveryRatio: deliveryRatio(viewing),
    skipRate: log.setup.player.skips ? viewing.skippedMs / dueMs : NaN,
    startUpSeconds: quantile(startUps, 0.5),
    slowStartUpSeconds: quantile(startUps, 0.95),
    behindLiveSeconds: stream.isLive ? stream.ageSeconds + viewing.lagMs / playingMs : NaN,
    playedKbps: viewing.bitRateMs / playingMs / 1000,
    rating: playingMs ? viewing.ratingMs / dueMs : NaN,
    ...(stream.qualities.length > 1 && ofQualities),
  };
}

export function qualityFigures(log: Log, quality: Quality): Figures {
  const period = periodOf(log);
  const viewing = new Viewing(log.visits, period, quality);
  return {
    timeShare: viewing.playingMs / new Viewing(log.visits, period).playingMs,
    deliveryRatio: deliveryRatio(viewing),
    switchDelaySeconds: quantile(switchDelaysSeconds(log, quality), 0.8),
  };
}

/** Of the whole run, since most switches come early. One still under way counts with its time so far. */
export function switchDelaysSeconds(log: Log, only?: Quality): number[] {
  const { toMs } = periodOf(log);
  return log.visits
    .flatMap(({ switches }) => switches)
    .filter(({ to }) => to.name === (only ?? to).name)
    .map(({ atMs, completedAtMs = toMs }) => (completedAtMs - atMs) / 1000);
}

function deliveryRatio({ playingMs, dueMs }: Viewing): number {
  return playingMs / dueMs;
}
