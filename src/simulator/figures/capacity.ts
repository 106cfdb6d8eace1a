import type { Result } from '../simulate.ts';
import { margin, mean } from './statistics.ts';

/** The sweep's figure at one capacity, over the seeds. */
export interface SweepPoint {
  readonly serverMbps: number;
  readonly value: number;
  readonly margin: number;
}

/** Where the answer lies outside the sweep, `serverMbps` is the nearer end, and `bound` says on which side. */
export interface Capacity {
  readonly serverMbps: number;
  readonly bound?: 'at-most' | 'over';
}

export interface SweepLine {
  readonly label: string;
  readonly points: readonly SweepPoint[];
  readonly needed: Capacity;
  /** The share of this line's capacity that the first line does without. Only if both lie inside the sweep. */
  readonly savedByFirst?: number;
}

/** The capacity from which the figure stays at `reaches` or above, on straight lines between the rising `points`. */
export function capacityNeeded(points: readonly SweepPoint[], reaches: number): Capacity {
  // A run with no picture has no figure, and falls short too.
  const index = points.findLastIndex(({ value }) => !(value >= reaches));
  const [short, enough] = [points[index], points[index + 1]];
  if (!short) return { serverMbps: enough!.serverMbps, bound: 'at-most' };
  if (!enough) return { serverMbps: short.serverMbps, bound: 'over' };
  const from = short.value || 0;
  const share = (reaches - from) / (enough.value - from);
  return { serverMbps: short.serverMbps + share * (enough.serverMbps - short.serverMbps) };
}

/** One for each variant of the scenario's file. None without a sweep. */
export function sweepLines({ sweep, variants }: Result): SweepLine[] {
  if (!sweep) return [];
  const lines = [...new Set(variants.map(({ point }) => point!.of))].map((label) => {
    const points = variants
      .filter(({ point }) => point!.of === label)
      .map(({ point, outcomes }) => {
        const values = outcomes.map(({ figures }) => figures[sweep.figure]!).filter(Number.isFinite);
        return { serverMbps: point!.serverMbps, value: mean(values), margin: margin(values) };
      })
      .sort((a, b) => a.serverMbps - b.serverMbps);
    return { label, points, needed: capacityNeeded(points, sweep.reaches) };
  });
  const first = lines[0]!.needed;
  return lines.map((line, index) => {
    const isComparable = index > 0 && !first.bound && !line.needed.bound;
    return isComparable ? { ...line, savedByFirst: 1 - first.serverMbps / line.needed.serverMbps } : line;
  });
}
