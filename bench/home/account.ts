import type { SharingStats } from '../../src/delivery/engine-api.ts';
import { ORIGIN_REASONS } from '../../src/delivery/origin/origin-reasons.ts';
import { sum } from '../../src/simulator/figures/statistics.ts';
import type { Mark } from './observations.ts';

/** Where Layercast's bytes went between two moments. */
export interface Account {
  /** Media bytes, by the origin's own count. */
  readonly originBytes: number;
  /**
   * The viewers' reasons, `notary`, and `remainder`: what the origin sent and nobody owned up to. That is bytes under way
   * at either moment, or when a transfer was given up, so it can be negative.
   */
  readonly bytesByReason: Readonly<Record<string, number>>;
  /** Of the media bytes that viewers took. */
  readonly controlShare: number;
  readonly duplicateShare: number;
}

/** Undefined for a player that has no `stats()`. */
export function accountFor(from: Mark, to: Mark): Account | undefined {
  if (!to.viewers.some(({ stats }) => stats)) return undefined;
  const growth = (count: (stats: SharingStats) => number): number => {
    const total = ({ viewers }: Mark): number => sum(viewers.map(({ stats }) => (stats ? count(stats) : 0)));
    return total(to) - total(from);
  };
  const originBytes = to.originBytes - from.originBytes;
  const known = {
    notary: to.notaryBytes - from.notaryBytes,
    ...Object.fromEntries(
      ORIGIN_REASONS.map((reason) => [reason, growth((stats) => stats.originBytesByReason[reason])]),
    ),
  };
  const mediaBytes = growth((stats) => stats.originBytes + stats.peerBytes);
  return {
    originBytes,
    bytesByReason: { ...known, remainder: originBytes - sum(Object.values(known)) },
    controlShare: growth(({ controlBytes }) => controlBytes) / mediaBytes,
    duplicateShare: growth(({ duplicateBytes }) => duplicateBytes) / mediaBytes,
  };
}
