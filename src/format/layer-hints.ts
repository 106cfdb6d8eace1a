import { PROFILE_NAMES, type WeightProfiles, type Weights } from './weight-profiles.ts';

export const RATINGS_SCHEME = 'urn:layercast:ratings:1';
export const WEIGHTS_SCHEME = 'urn:layercast:weights:1';

/** How close each layer looks to the source. */
export interface Ratings {
  readonly metric: string;
  /** From 0 to 1, and higher is better. */
  readonly byLayer: ReadonlyMap<string, number>;
}

/** Both descriptors' values have the form `NAME KEY=NUMBER KEY=NUMBER…`. */
interface Hint {
  readonly name: string;
  readonly numbers: ReadonlyMap<string, number>;
}

const RATING_DECIMALS = 4;

export function formatRatings({ metric, byLayer }: Ratings): string {
  return [metric, ...[...byLayer].map(([layer, rating]) => `${layer}=${rating.toFixed(RATING_DECIMALS)}`)].join(' ');
}

/** Undefined unless every one of the layers has a rating, since a part cannot be compared with the rest. */
export function parseRatings(value: string, layerNames: readonly string[]): Ratings | undefined {
  const { name, numbers } = parseHint(value);
  const byLayer = new Map(layerNames.map((layer) => [layer, numbers.get(layer) ?? NaN]));
  const whole = /^[\w-]{1,32}$/.test(name) && [...byLayer.values()].every((rating) => rating >= 0 && rating <= 1);
  return whole ? { metric: name, byLayer } : undefined;
}

/** One value for each profile. */
export function formatProfiles(profiles: WeightProfiles): string[] {
  return PROFILE_NAMES.map((name) => {
    const steps = (letter: string, axis: keyof Weights): string[] =>
      profiles[name][axis].map((weight, index) => `${letter}${index + 1}=${weight}`);
    return [name, ...steps('s', 'spatial'), ...steps('t', 'temporal')].join(' ');
  });
}

/** A step that `values` leave out, or give no number for, keeps its `usual` weight. */
export function parseProfiles(values: readonly string[], usual: WeightProfiles): WeightProfiles {
  const hints = values.map(parseHint);
  const entries = PROFILE_NAMES.map((name) => {
    const given = hints.find((hint) => hint.name === name)?.numbers;
    const steps = (letter: string, axis: keyof Weights): number[] =>
      usual[name][axis].map((weight, index) => given?.get(`${letter}${index + 1}`) ?? weight);
    return [name, { spatial: steps('s', 'spatial'), temporal: steps('t', 'temporal') }];
  });
  return Object.fromEntries(entries) as WeightProfiles;
}

function parseHint(value: string): Hint {
  const [name = '', ...words] = value.trim().split(/\s+/);
  const pairs = words.map((word) => /^(\w+)=(-?\d{0,9}\.?\d+)$/.exec(word)).filter((pair) => pair !== null);
  const numbers = pairs.map(([, key, number]) => [key!, Number(number)] as const);
  return { name, numbers: new Map(numbers.filter(([, number]) => Number.isFinite(number))) };
}
