/** Table II of "How to Adapt", in kbit/s: a row for each spatial layer, a column for each temporal one. */
export const TABLE = [
  [731, 1100, 1483, 1616],
  [1603, 2445, 3425, 3878],
  [2772, 4328, 6378, 7836],
  [4660, 7296, 10882, 13957],
];

/** The sizes and frame rates are ours. */
export function gridOf(rates = TABLE, ratings?) {
  return rates.flatMap((row, spatial) =>
    row.map((rate, temporal) => ({
      name: `s${spatial}t${temporal}`,
      spatial,
      temporal,
      width: 320 << spatial,
      height: 180 << spatial,
      frameRate: 7.5 * 2 ** temporal,
      bitsPerSecond: 1000 * rate,
      rating: ratings?.[spatial][temporal],
    })),
  );
}

export const named = (layers, name) => layers.find((layer) => layer.name === name);
export const names = (layers) => layers.map(({ name }) => name);

/** A viewer who has long been on `current`, with nothing wrong. */
export const calm = (current, more = {}) => ({
  current,
  heldSeconds: 60,
  hasFallen: false,
  isSettling: false,
  throughputBitsPerSecond: 100e6,
  bufferShare: 0.5,
  hasHole: () => false,
  probe: () => 'nobody',
  ...more,
});
