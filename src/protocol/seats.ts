/**
 * How many of `viewers` fetch each piece from the origin for the others: 1 of 20, 4 of 200 and 16 of 2,000. A larger
 * crowd needs more starting points to be reached in time, but far fewer than in proportion.
 */
export function seatsFor(viewers: number): number {
  return Math.max(1, Math.round(viewers ** 0.6 / 6));
}
