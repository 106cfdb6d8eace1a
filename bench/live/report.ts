import { percent } from '../percent.ts';
import type { Column } from '../table.ts';
import type { Figures } from './figures.ts';
import type { PlayerName, Row } from './rows.ts';

const MAX_EXTRA_DISTANCE_SECONDS = 0.5;
const MAX_OVERHEAD = 0.03;

export interface Result extends Figures {
  readonly row: string;
  readonly player: PlayerName;
  /** Layercast only, and only with the audience that the targets are for. */
  readonly missed?: readonly string[];
}

export function missedTargets(row: Row, figures: Figures, plainHls: Figures | undefined): string[] {
  const maxDistanceSeconds = (plainHls?.distanceSeconds ?? Infinity) + MAX_EXTRA_DISTANCE_SECONDS;
  return [
    figures.copies > row.maxCopies && `copies ≤ ${row.maxCopies}`,
    figures.stalls > 0 && 'no stall',
    figures.distanceSeconds > maxDistanceSeconds && `distance ≤ ${maxDistanceSeconds.toFixed(1)} s`,
    (figures.overhead ?? 0) >= MAX_OVERHEAD && `overhead < ${percent(MAX_OVERHEAD, 0)}`,
  ].filter((target) => target !== false);
}

export const COLUMNS: Column<Result>[] = [
  ['Row', 16, ({ row }) => row],
  ['Player', 11, ({ player }) => player],
  ['Copies', 6, ({ copies }) => copies.toFixed(2)],
  ['+Manifests', 10, ({ manifestCopies }) => manifestCopies.toFixed(2)],
  ['Offload', 7, ({ offload }) => percent(offload, 0)],
  ['Stalls', 11, ({ stalls, earlyStalls }) => (earlyStalls > 0 ? `${stalls} (${earlyStalls} early)` : `${stalls}`)],
  ['Distance', 8, ({ distanceSeconds }) => `${distanceSeconds.toFixed(2)} s`],
  ['Packager', 8, ({ packagerLagSeconds }) => `${packagerLagSeconds.toFixed(2)} s`],
  ['Start-up', 8, ({ startUpMs }) => `${Math.round(startUpMs)} ms`],
  ['CPU', 5, ({ cpuShare }) => percent(cpuShare, 1)],
  ['Overhead', 8, ({ overhead }) => (overhead === undefined ? '' : percent(overhead, 1))],
  ['Picture', 7, ({ meanHeight }) => `${Math.round(meanHeight)}p`],
  ['kbit/s', 6, ({ bitsPerSecond }) => `${Math.round(bitsPerSecond / 1000)}`],
  [
    'Uplink',
    6,
    ({ uplinkBitsPerSecond: limit, bitsPerSecond }) => (limit ? `${(limit / bitsPerSecond).toFixed(2)}×` : ''),
  ],
  ['Missed', 6, ({ missed }) => missed?.join(', ') ?? ''],
];
