import { blockBit, type BlockSet, countBlocks, EVERY_BLOCK } from '../../protocol/block-set.ts';
import { fromRotation, joinRuns } from './block-order.ts';
import type { Action, Budget, Demand, Offer, Snapshot, Wanted } from './snapshot.ts';

/** What the last range must leave for the player to append the piece. */
const APPEND_MS = 400;
/** The origin is given this much work beyond the shortfall, which spans the time to the next plan. */
const STEP_MS = 60;

/** The origin's two uses: a piece that nobody has, and blocks that nobody brings in time. Gives a wait if there is none yet. */
export function askOrigin<W extends Wanted>(budget: Budget<W>, snapshot: Snapshot<W>): Action<W> | number {
  const { want, slackMs } = budget;
  const { demand } = want;
  if (!demand) return Infinity;
  const mayRescue = demand.mayRescue && !demand.isAhead;
  const spareMs = want.seal === 'held' ? slackMs : budget.startMs;
  if (mayRescue && spareMs <= 0) {
    const blocks = want.seal === 'held' ? rescue(budget, snapshot) : EVERY_BLOCK;
    return blocks ? { kind: 'fetch', want, blocks, reason: demand.hasWaited ? 'deadline' : 'noTime' } : Infinity;
  }
  if (demand.isAhead && budget.laxityMs < want.durationMs) return Infinity;
  const seed = demand.seed && demand.seed & (want.free | union(want.offers, ({ promised }) => promised));
  if (seed && countBlocks(seed) * want.blockBytes < budget.spareBytes)
    return { kind: 'fetch', want, blocks: seed, reason: 'shortage' };
  const turn = takeTurn(want, demand, spareMs, snapshot);
  return typeof turn === 'number' && mayRescue ? Math.min(turn, spareMs) : turn;
}

function takeTurn<W extends Wanted>(
  want: W,
  demand: Demand,
  spareMs: number,
  snapshot: Snapshot<W>,
): Action<W> | number {
  const { offers, quietMs, durationMs, missingBytes } = want;
  const held = union(offers, (offer) => offer.held);
  const unheld = want.seal === 'held' ? want.free & ~held : held ? 0n : EVERY_BLOCK;
  if (snapshot.linksDueMs > 0) return snapshot.linksDueMs;
  const { waitMs, lateness, seat, stripes, worstStanding } = demand.turn();
  const isComing =
    want.originBytes > 0 ||
    offers.some(({ sender, isFetching, held }) => sender.standing <= worstStanding && (isFetching || held & stripes));
  if (seat === 'granted' ? stripes > 0n || !isComing : seat === 'unasked' && !isComing) {
    // With little time, all turns come sooner and in the same order.
    const haste = demand.mayRescue ? Math.min(1, (spareMs + demand.waitedMs) / (2 * durationMs)) : 1;
    const turnMs = Math.min(haste * waitMs, durationMs) - demand.waitedMs;
    if (turnMs > 0) return turnMs;
    const lacking = want.seal === 'held' ? want.lacking : EVERY_BLOCK;
    return seat === 'unasked'
      ? { kind: 'ask-seat', want }
      : { kind: 'fetch', want, blocks: stripes & lacking, reason: 'fetcher' };
  }
  if (!unheld || demand.isAhead) return Infinity;
  // Whoever is fetching it may need as long as this viewer would, and then as long again to pass it on.
  const patienceMs = Math.max(durationMs, (2 * missingBytes) / (snapshot.originBytesPerMs ?? Infinity));
  const backupMs = patienceMs * (1 + lateness / 2) - quietMs;
  return backupMs > 0 ? backupMs : { kind: 'fetch', want, blocks: unheld, reason: 'backup' };
}

/** The blocks to take from the origin now, so that the piece is on time whatever neighbours do. */
function rescue(budget: Budget, snapshot: Snapshot): BlockSet {
  const { want, slackMs, originBytesPerMs } = budget;
  const { timeLeftMs, missingBytes, originBytes, originMs } = want;
  const ranges =
    (timeLeftMs - APPEND_MS - originMs - (missingBytes - originBytes) / originBytesPerMs) / snapshot.rangeMs;
  const isLastCall = ranges < want.gaps + 1;
  // Ranges go one at a time, so the next are best chosen when they can start.
  if (!isLastCall) return originMs > snapshot.rangeMs / 2 ? 0n : leastLikely(budget, snapshot, STEP_MS - slackMs);
  return joinRuns(want.lacking, ranges);
}

/**
 * Blocks that make up this much slack, of those that neighbours are least likely to bring. A link with little to spare
 * wins time back slowly, and only if it is never idle, so the origin takes that many more of the free ones.
 */
function leastLikely({ want, originBytesPerMs }: Budget, { load, rangeMs }: Snapshot, shortMs: number): BlockSet {
  const { offers, free, blockCount, blockBytes, rotation } = want;
  const held = union(offers, (offer) => offer.held);
  const unsent = union(offers, (offer) => offer.promised & ~offer.held);
  const sent = union(offers, (offer) => (offer.promised & offer.held) | offer.asked);
  let [taken, leftMs] = [0n, shortMs];
  for (const set of [free & ~held, free & held, unsent, sent]) {
    for (const index of fromRotation(set, blockCount, rotation)) {
      if (leftMs <= 0) return taken;
      const startsRun = !index || !(taken & blockBit(index - 1));
      taken |= blockBit(index);
      leftMs -= (set & free ? 1 - load : 1) * (blockBytes / originBytesPerMs + (startsRun ? rangeMs : 0));
    }
  }
  return taken;
}

function union(offers: readonly Offer[], blocksOf: (offer: Offer) => BlockSet): BlockSet {
  return offers.reduce((all, offer) => all | blocksOf(offer), 0n);
}
