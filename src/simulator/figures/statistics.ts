/** Student's t for 95% on both sides, by degrees of freedom from 1. */
const T_95 = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262];

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function mean(values: readonly number[]): number {
  return sum(values) / values.length;
}

/** The least value that this share of them do not exceed. NaN of none. */
export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(share * values.length) - 1)] ?? NaN;
}

/** Half the width of the 95% interval of the mean. NaN of fewer than two. */
export function margin(values: readonly number[]): number {
  const freedom = values.length - 1;
  const centre = mean(values);
  const variance = sum(values.map((value) => (value - centre) ** 2)) / freedom;
  const t = T_95[freedom - 1] ?? 1.96 + 2.372 / freedom + 3.1 / freedom ** 2;
  return freedom < 1 ? NaN : t * Math.sqrt(variance / values.length);
}
