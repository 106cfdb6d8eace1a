import type { Setup, ViewerClass } from './scenario/schema.ts';

type Random = () => number;

/** Hardly one stay in 100,000 is longer than the one with this much of the exponential distribution behind it. */
const LONGEST_STAY_EXPONENT = 12;

function exponential(random: Random): number {
  return -Math.log(1 - random());
}

export function shuffled<T>(items: readonly T[], random: Random): T[] {
  return items
    .map((item) => ({ item, key: random() }))
    .sort((a, b) => a.key - b.key)
    .map(({ item }) => item);
}

/** `count` of the items, each as often as its share says, as nearly as whole numbers allow. */
export function apportion<T extends { readonly share: number }>(items: readonly T[], count: number): T[] {
  const total = items.reduce((sum, { share }) => sum + share, 0);
  let sharesSoFar = 0;
  return items.flatMap((item) => {
    const before = Math.round((count * sharesSoFar) / total);
    sharesSoFar += item.share;
    return Array.from({ length: Math.round((count * sharesSoFar) / total) - before }, () => item);
  });
}

export function arrivalSeconds({ arrivals, viewers }: Setup, random: Random): number[] {
  const waves = apportion(arrivals, viewers);
  return waves.map((wave, index) => {
    const { atSeconds, overSeconds, pattern } = wave;
    if (pattern !== 'even') return atSeconds + overSeconds * (pattern === 'random' ? random() : exponential(random));
    const first = waves.indexOf(wave);
    return atSeconds + (overSeconds * (index - first)) / (waves.lastIndexOf(wave) + 1 - first);
  });
}

export function bitsPerSecond(kbps: ViewerClass['upKbps'], random: Random): number {
  const [lowest, highest] = typeof kbps === 'number' ? [kbps, kbps] : kbps;
  return 1000 * (lowest + random() * (highest - lowest));
}

/** Γ(1 + 1 / shape), by Stirling's series. */
function weibullMean(shape: number): number {
  const x = 4 + 1 / shape;
  const gamma = Math.sqrt((2 * Math.PI) / x) * (x / Math.E) ** x * (1 + 1 / (12 * x) + 1 / (288 * x * x));
  return gamma / ((x - 1) * (x - 2) * (x - 3));
}

/**
 * A stay from a Weibull distribution. With `isUnderWay`, what is left of one that is met at a random moment, so that
 * even a short run has the churn of a long one.
 */
export function staySeconds({ meanSeconds, shape }: Setup['stay'], isUnderWay: boolean, random: Random): number {
  if (!meanSeconds) return Infinity;
  const scale = meanSeconds / weibullMean(shape);
  for (;;) {
    const stay = exponential(random) ** (1 / shape);
    if (!isUnderWay) return scale * stay;
    const passed = random() * LONGEST_STAY_EXPONENT ** (1 / shape);
    if (passed < stay) return scale * (stay - passed);
  }
}
