export interface Row {
  readonly uplinkBitsPerSecond: number;
  readonly capBitsPerSecond?: number;
  /** Neighbours withhold their answers to pings, which leaves back-off nothing to go by. */
  readonly isBlind?: boolean;
}

export const ROWS: Record<string, Row> = {
  'thin-no-back-off': { uplinkBitsPerSecond: 1e6, isBlind: true },
  thin: { uplinkBitsPerSecond: 1e6 },
  'thin-capped': { uplinkBitsPerSecond: 1e6, capBitsPerSecond: 500_000 },
  'ample-no-back-off': { uplinkBitsPerSecond: 20e6, isBlind: true },
  ample: { uplinkBitsPerSecond: 20e6 },
};

export const TABLE_HEAD = `| Row | Uplink | Media sent | On the wire | Delay, median | 95th percentile | Backing off | Late pieces |\n${'| --- '.repeat(8)}|`;
