import { type Outcome, outcomeOf } from './outcome.ts';
import { run } from './run.ts';
import type { Scenario, Setup, Variant } from './scenario/schema.ts';
import { type Job, RunThread } from './threads/run-thread.ts';

export interface VariantResult extends Variant {
  readonly outcomes: readonly Outcome[];
}

export interface Result extends Scenario {
  readonly variants: readonly VariantResult[];
}

export interface SimulateOptions {
  /** How many runs go side by side, each in a worker thread. With 1, the default, they take turns in this thread. */
  readonly threads?: number;
  /** From 0 to 1. */
  readonly onProgress?: (done: number) => void;
}

const THIS_THREAD: Pick<RunThread, 'run'> = {
  run: async ({ setup, seed }, onSecond) => outcomeOf(await run(setup, seed, onSecond)),
};

/** Runs each variant with each seed. The result is the same with any number of threads. */
export async function simulate(scenario: Scenario, { threads = 1, onProgress }: SimulateOptions = {}): Promise<Result> {
  const jobsByVariant = scenario.variants.map(({ setup }) => scenario.seeds.map((seed): Job => ({ setup, seed })));
  // The longest first, so that none is left to run alone at the end.
  const waiting = jobsByVariant.flat().sort((a, b) => costOf(b.setup) - costOf(a.setup));
  const total = waiting.reduce((sum, { setup }) => sum + costOf(setup), 0);
  let done = 0;
  const outcomes = new Map<Job, Outcome>();
  const work = async (thread: Pick<RunThread, 'run'>): Promise<void> => {
    while (waiting.length > 0) {
      const job = waiting.shift()!;
      outcomes.set(job, await thread.run(job, () => onProgress?.((done += job.setup.viewers) / total)));
    }
  };

  const length = Math.min(threads, waiting.length);
  const workers = length > 1 ? Array.from({ length }, () => new RunThread()) : [];
  try {
    await (length > 1 ? Promise.all(workers.map(work)) : work(THIS_THREAD));
  } finally {
    await Promise.all(workers.map((worker) => worker.stop()));
  }
  const variants = scenario.variants.map((variant, index) => ({
    ...variant,
    outcomes: jobsByVariant[index]!.map((job) => outcomes.get(job)!),
  }));
  return { ...scenario, variants };
}

function costOf({ viewers, seconds }: Setup): number {
  return viewers * Math.ceil(seconds);
}
