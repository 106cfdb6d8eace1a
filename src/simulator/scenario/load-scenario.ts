import { readFile } from 'node:fs/promises';
import { decodeManifest } from '../../format/manifest-text.ts';
import { BUILT_IN } from '../built-in/index.ts';
import { parseScenario } from './parse-scenario.ts';
import type { Scenario } from './schema.ts';

/** What the command line changes. */
export interface Overrides {
  readonly viewers?: number;
  readonly seconds?: number;
  readonly seed?: number;
  /** How many, counting up from the first. */
  readonly seeds?: number;
  /** Labels. In a sweep, one without its capacity stands for all of its points. */
  readonly variant?: readonly string[];
}

/** A built-in scenario or a JSON file, before it is checked. */
export async function readScenarioFile(nameOrPath: string): Promise<unknown> {
  if (Object.hasOwn(BUILT_IN, nameOrPath)) return BUILT_IN[nameOrPath];
  const bytes = await readFile(nameOrPath).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw new Error(`The scenario ${nameOrPath} cannot be read: ${error.message}`);
    const names = Object.keys(BUILT_IN).join(', ');
    throw new Error(`There is no file or built-in scenario named ${nameOrPath}. Built in are: ${names}.`);
  });
  const text = decodeManifest(bytes);
  try {
    return JSON.parse(text);
  } catch (error) {
    const reason = (error as Error).message.replace(
      /(?: in JSON)? at position (\d+).*/,
      (_, at: string) => ` on line ${text.slice(0, Number(at)).split(/\r\n?|\n/).length}`,
    );
    throw new Error(`The scenario ${nameOrPath} is not JSON: ${text.trim() ? reason : 'the file is empty'}.`);
  }
}

export async function loadScenario(nameOrPath: string, overrides: Overrides = {}): Promise<Scenario> {
  const scenario = parseScenario(nameOrPath, await readScenarioFile(nameOrPath));
  const { viewers, seconds, seed, seeds = seed === undefined ? undefined : 1 } = overrides;
  const labels = scenario.variants.map(({ label }) => label);
  const chosen = overrides.variant?.flatMap((label) => {
    const named = scenario.variants.filter((variant) => [variant.label, variant.point?.of].includes(label));
    if (named.length > 0) return named;
    throw new Error(`The scenario ${nameOrPath} has no variant ${label}. It has: ${labels.join(', ')}.`);
  });
  const variants = [...new Set(chosen ?? scenario.variants)].map(({ setup, ...variant }) => ({
    ...variant,
    setup: { ...setup, viewers: viewers ?? setup.viewers, seconds: seconds ?? setup.seconds },
  }));
  const firstSeed = seed ?? scenario.seeds[0]!;
  return {
    ...scenario,
    seeds: seeds ? Array.from({ length: seeds }, (_, index) => firstSeed + index) : scenario.seeds,
    variants,
  };
}
