import { countedFigures } from './figures/counted.ts';
import { type Distributions, distributionsOf, type Point, seriesOf } from './figures/curves.ts';
import { type Figures, qualityFigures, trafficFigures, viewerFigures } from './figures/figures.ts';
import type { Log } from './run.ts';

/** Of one seed. It is plain data, so that it can pass between threads. */
export interface Outcome {
  readonly figures: Figures;
  readonly byClass: ReadonlyMap<string, Figures>;
  readonly byQuality: ReadonlyMap<string, Figures>;
  /** Since the warm-up. The reasons add up to `originBytes`, which the origin counted. */
  readonly originBytes: number;
  readonly originBytesByReason: ReadonlyMap<string, number>;
  readonly series: readonly Point[];
  readonly distributions: Distributions;
  readonly violations: readonly string[];
}

export function outcomeOf(log: Log): Outcome {
  const { setup, stream, visits, samples, fromSeconds, violations } = log;
  const ofClass = (name: string): Figures =>
    viewerFigures(
      log,
      visits.filter(({ className }) => className === name),
    );
  const [from, to] = [samples[fromSeconds]!, samples.at(-1)!];
  const reasons = Object.entries(to.originBytesByReason);
  return {
    figures: { ...trafficFigures(from, to), ...countedFigures(log), ...viewerFigures(log, visits) },
    byClass: new Map(setup.classes.map(({ name }) => [name, ofClass(name)])),
    byQuality: new Map(stream.qualities.map((quality) => [quality.name, qualityFigures(log, quality)])),
    originBytes: to.originBytes - from.originBytes,
    originBytesByReason: new Map(reasons.map(([reason, bytes]) => [reason, bytes - from.originBytesByReason[reason]!])),
    series: seriesOf(log),
    distributions: distributionsOf(log),
    violations,
  };
}
