export interface CurvePoint {
  readonly kbps: number;
  /** Higher is better. */
  readonly quality: number;
}

const STEPS = 200;

/**
 * Bjøntegaard's delta rate: the share of bits that `tested` takes more than `baseline` at equal quality, averaged over
 * the qualities that both reach. NaN if there are none. Between points, the logarithm of the rate is taken as straight.
 */
export function bdRate(tested: readonly CurvePoint[], baseline: readonly CurvePoint[]): number {
  const rising = (curve: readonly CurvePoint[]): CurvePoint[] => curve.toSorted((a, b) => a.quality - b.quality);
  const [ours, theirs] = [rising(tested), rising(baseline)];
  const low = Math.max(ours[0]!.quality, theirs[0]!.quality);
  const high = Math.min(ours.at(-1)!.quality, theirs.at(-1)!.quality);
  if (!(low < high)) return NaN;
  const qualities = Array.from({ length: STEPS }, (_, step) => low + ((high - low) * (step + 0.5)) / STEPS);
  const total = qualities.reduce((sum, quality) => sum + logRateAt(ours, quality) - logRateAt(theirs, quality), 0);
  return Math.exp(total / STEPS) - 1;
}

function logRateAt(rising: readonly CurvePoint[], quality: number): number {
  const index = rising.findIndex((point) => point.quality >= quality);
  const [below, above] = [rising[index - 1]!, rising[index]!];
  const share = (quality - below.quality) / (above.quality - below.quality);
  return Math.log(below.kbps) + share * Math.log(above.kbps / below.kbps);
}
