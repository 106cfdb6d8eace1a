import { sweepLines } from '../figures/capacity.ts';
import { type FigureName, FIGURES, type Figures } from '../figures/figures.ts';
import { margin, mean } from '../figures/statistics.ts';
import type { Outcome } from '../outcome.ts';
import type { Result, VariantResult } from '../simulate.ts';

const RESULT_VERSION = 1;
/** These are null, and not absent, where a run was too short to have them. */
const ALWAYS: readonly FigureName[] = ['offload', 'originCopies', 'playbackPercentage', 'stallsPerMinute'];

function rounded(value: number): number {
  return Number(value.toPrecision(6));
}

/** The means over seeds, and with several seeds their 95% intervals. */
function summary(seeds: readonly Figures[]): object {
  const means: Figures = {};
  const intervals: Partial<Record<FigureName, number[]>> = {};
  for (const name of Object.keys(FIGURES) as FigureName[]) {
    const values = seeds.map((figures) => figures[name]!).filter(Number.isFinite);
    if (values.length > 0 || (ALWAYS.includes(name) && name in seeds[0]!)) means[name] = rounded(mean(values));
    if (values.length > 1) intervals[name] = [-1, 1].map((side) => rounded(mean(values) + side * margin(values)));
  }
  return seeds.length > 1 ? { ...means, intervals } : means;
}

function variantJson({ label, setup, outcomes }: VariantResult): object {
  const groups = (key: 'byClass' | 'byQuality'): object =>
    Object.fromEntries(
      [...outcomes[0]![key].keys()].map((name) => [name, summary(outcomes.map((each) => each[key].get(name)!))]),
    );
  return {
    label,
    viewers: setup.viewers,
    seconds: setup.seconds,
    ...summary(outcomes.map(({ figures }) => figures)),
    originBytes: mean(outcomes.map(({ originBytes }) => originBytes)),
    originBytesByReason: Object.fromEntries(
      [...outcomes[0]!.originBytesByReason.keys()].map((reason) => [
        reason,
        mean(outcomes.map(({ originBytesByReason }) => originBytesByReason.get(reason)!)),
      ]),
    ),
    byClass: groups('byClass'),
    byQuality: groups('byQuality'),
    violations: violationsOf(outcomes),
  };
}

export function violationsOf(outcomes: readonly Outcome[]): string[] {
  return [...new Set(outcomes.flatMap(({ violations }) => violations))];
}

function sweepJson(result: Result): object {
  const lines = sweepLines(result).map(({ label, points, needed, savedByFirst }) => ({
    label,
    points: points.map(({ serverMbps, value }) => ({ serverMbps, value: rounded(value) })),
    needed: { ...needed, serverMbps: rounded(needed.serverMbps) },
    savedByFirst: savedByFirst && rounded(savedByFirst),
  }));
  return { ...result.sweep, lines };
}

/** The first variant's figures stand at the top, and the others under `variants`. */
export function resultJson(result: Result): object {
  const { name, seeds, variants, sweep } = result;
  const [first, ...others] = variants.map(variantJson);
  return {
    version: RESULT_VERSION,
    scenario: name,
    seeds,
    ...first,
    variants: others,
    sweep: sweep && sweepJson(result),
  };
}
