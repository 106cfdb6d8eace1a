import { mean, quantile } from '../../src/simulator/figures/statistics.ts';
import { percent } from '../percent.ts';
import type { Column } from '../table.ts';
import type { Account } from './account.ts';
import type { Figures } from './figures.ts';
import type { Result } from './result.ts';

/** Above this, viewers answer each other late, and turn to the origin for that. */
const MAX_BUSY_SHARE = 0.85;

export type Line = Pick<Result, 'row' | 'player' | 'figures'>;

export const COLUMNS: Column<Line>[] = [
  ['Row', 8, ({ row }) => row],
  ['Player', 11, ({ player }) => player],
  ['Copies', 6, ({ figures }) => figures.copies.toFixed(2)],
  ['Offload', 7, ({ figures }) => percent(figures.offload, 0)],
  ['kbit/s', 6, ({ figures }) => figures.playedKbit.toFixed(0)],
  ['Switches', 8, ({ figures }) => `${figures.switches}`],
  ['Stalls', 18, ({ figures }) => describeStalls(figures)],
  ['Distance', 8, ({ figures: { distanceSeconds } }) => (distanceSeconds ? `${distanceSeconds.toFixed(2)} s` : '')],
  ['Start-up', 8, ({ figures }) => `${figures.startUpMs.toFixed(0)} ms`],
  ['Script', 9, ({ figures }) => `${figures.scriptMs.toFixed(1)} ms/s`],
  ['Main thread', 11, ({ figures }) => `${figures.mainThreadMs.toFixed(1)} ms/s`],
  ['Browser', 7, ({ figures }) => percent(figures.browserShare)],
  ['Busy', 4, ({ figures }) => percent(figures.busyShare, 0)],
];

function describeStalls({ stalls, stallSeconds, earlyStalls, unplayedSegments }: Figures): string {
  return [
    stalls > 0 ? `${stalls} (${stallSeconds.toFixed(1)} s)` : '0',
    ...(earlyStalls > 0 ? [`${earlyStalls} early`] : []),
    ...(unplayedSegments > 0 ? [`${unplayedSegments} unplayed`] : []),
  ].join(', ');
}

/** For each row and player, each figure's median by itself. */
export function medians(lines: readonly Line[]): Line[] {
  const isLike = (a: Line, b: Line): boolean => a.row === b.row && a.player === b.player;
  const firsts = lines.filter((line, index) => lines.findIndex((other) => isLike(line, other)) === index);
  return firsts.map((first) => {
    const runs = lines.filter((line) => isLike(line, first));
    const names = (Object.keys(first.figures) as (keyof Figures)[]).filter((name) => first.figures[name] !== undefined);
    const middles = names.map((name) => [name, median(runs.map(({ figures }) => figures[name]!))]);
    return { row: first.row, player: first.player, figures: Object.fromEntries(middles) };
  });
}

function median(values: readonly number[]): number {
  return mean([
    quantile(values, 0.5),
    -quantile(
      values.map((value) => -value),
      0.5,
    ),
  ]);
}

export function describeTrouble({ row, player, figures, viewers }: Result): string[] {
  const errors = [...new Set(viewers.flatMap((viewer) => viewer.errors))].map((error) => `in a page: ${error}`);
  const busy = `the machine was ${percent(figures.busyShare, 0)} busy, which may have cost copies. Try fewer --viewers.`;
  return [...(figures.busyShare > MAX_BUSY_SHARE ? [busy] : []), ...errors].map((text) => `${row}, ${player}: ${text}`);
}

export function describeAccounts({ row, player, accounts }: Result): string[] {
  return Object.entries(accounts).flatMap(([span, account]) =>
    account ? `${row}, ${player}, ${span}: ${describeAccount(account)}` : [],
  );
}

function describeAccount({ originBytes, bytesByReason, controlShare, duplicateShare }: Account): string {
  const megabytes = (bytes: number): string => (Math.round(bytes / 1e4) / 100).toFixed(2);
  const parts = Object.entries(bytesByReason)
    .filter(([reason, bytes]) => bytes !== 0 || reason === 'remainder')
    .map(([reason, bytes]) => `${reason} ${megabytes(bytes)}`);
  const waste = `control ${percent(controlShare)}, duplicates ${percent(duplicateShare)}`;
  return `origin ${megabytes(originBytes)} MB = ${parts.join(' + ')}; ${waste}`;
}
