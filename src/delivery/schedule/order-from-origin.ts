import { blockRuns, type BlockSet, countBlocks, firstBlocks } from '../../protocol/block-set.ts';
import type { OriginReason } from '../origin/origin-reasons.ts';
import type { Rates } from '../rates/rates.ts';
import type { Seats } from './seats.ts';
import type { KnownWanted } from './take-snapshot.ts';

interface Parts {
  readonly rates: Pick<Rates, 'originBitsPerSecond' | 'rangeMs'>;
  readonly seats: Pick<Seats, 'took' | 'failed'>;
}

/** Carries out the plan's decision to fetch blocks, and notes what it says of those who should have brought them. */
export function orderFromOrigin(
  wanted: KnownWanted,
  blocks: BlockSet,
  reason: OriginReason,
  { rates, seats }: Parts,
  nowMs: number,
): void {
  const { of: want, offers, quietMs, blockBytes, missingBytes, lacking, originMs } = wanted;
  if (reason === 'fetcher') seats.took(want.place);
  if (reason === 'backup' && !offers.some(({ isSealed }) => isSealed)) seats.failed(want.place);
  if ((reason === 'backup' || reason === 'deadline') && !originMs) {
    for (const { sender, isFetching, held } of offers) if (isFetching && !held) sender.neighbour.pace.wasted(quietMs);
  }
  const bytes = blocks > 0n ? Math.min(countBlocks(blocks) * blockBytes, missingBytes) : missingBytes;
  const laterRanges = Math.max(0, blockRuns(blocks & firstBlocks(want.piece.blockCount)).length - 1);
  const transferMs = (8000 * bytes) / (rates.originBitsPerSecond ?? Infinity) + rates.rangeMs * laterRanges;
  want.ordered(nowMs + originMs + transferMs, reason === 'deadline' ? countBlocks(blocks & lacking) : 0);
  want.asker?.of.fetch(blocks, reason);
}
