import { type Distributions, distributionsOf, type Point, seriesOf } from './figures/curves.ts';
import { type Figures, qualityFigures, trafficFigures, viewerFigures } from './figures/figures.ts';
import { type Log, run } from './run.ts';
import type { Scenario, Setup, Variant } from './scenario/schema.ts';

/** Of one seed. */
export interface Outcome {
  readonly figures: Figures;
  readonly byClass: ReadonlyMap<string, Figures>;
  readonly byQuality: ReadonlyMap<string, Figures>;
  readonly series: readonly Point[];
  readonly distributions: Distributions;
  readonly violations: readonly string[];
}

export interface VariantResult extends Variant {
  readonly outcomes: readonly Outcome[];
}

export interface Result extends Scenario {
  readonly variants: readonly VariantResult[];
}

/** Runs each variant with each seed. `onProgress` goes from 0 to 1. */
export async function simulate(scenario: Scenario, onProgress?: (done: number) => void): Promise<Result> {
  const costOf = ({ viewers, seconds }: Setup): number => viewers * Math.ceil(seconds);
  const total = scenario.seeds.length * scenario.variants.reduce((sum, { setup }) => sum + costOf(setup), 0);
  let done = 0;
  const variants: VariantResult[] = [];
  for (const { label, setup } of scenario.variants) {
    const outcomes: Outcome[] = [];
    for (const seed of scenario.seeds) {
      outcomes.push(outcomeOf(await run(setup, seed, () => onProgress?.((done += setup.viewers) / total))));
    }
    variants.push({ label, setup, outcomes });
  }
  return { ...scenario, variants };
}

function outcomeOf(log: Log): Outcome {
  const { setup, stream, visits, samples, fromSeconds, violations } = log;
  const ofClass = (name: string): Figures =>
    viewerFigures(
      log,
      visits.filter(({ className }) => className === name),
    );
  return {
    figures: { ...trafficFigures(samples[fromSeconds]!, samples.at(-1)!), ...viewerFigures(log, visits) },
    byClass: new Map(setup.classes.map(({ name }) => [name, ofClass(name)])),
    byQuality: new Map(stream.qualities.map((quality) => [quality.name, qualityFigures(log, quality)])),
    series: seriesOf(log),
    distributions: distributionsOf(log),
    violations,
  };
}
