import { blockBit, blockIndices, type BlockSet, countBlocks } from '../../protocol/block-set.ts';
import { RUN_BLOCKS } from '../../protocol/seats.ts';
import { afterRotation } from './block-order.ts';
import type { Action, Budget, Offer, Sender, Snapshot, Wanted } from './snapshot.ts';

/** This much of the downlink is kept in flight: a round trip and a sender's queue. More would hold up whatever is needed sooner. */
const WINDOW_MS = 1400;
const MIN_WINDOW_BYTES = 64 * 1024;
/** Beyond a round trip, a link is asked for this much time's worth of blocks: little to lose if it stops. */
const LINK_QUEUE_MS = 400;
/** With less laxity, blocks that playback cannot do without go by deadline alone. */
const URGENT_MS = 1200;
/** In the order of other blocks, what counts as much as a millisecond of time left. Rarity must outweigh it, or a scarce swarm starves. */
const WEIGHT_MS = { holder: 1300, layer: 1000, rotation: 1000 };
/** A block moves to another sender only for a gain of this share of the slack, and of at least a lost packet's time-out. */
const MOVE = { share: 0.6, leastMs: 700 };

/** The least that a seal takes to come. */
const SEAL_MS = 150;

/** A block that comes with less time left than this has been fetched from the origin by then. */
const LAST_USE_MS = 400;

interface Candidate<W extends Wanted> {
  readonly budget: Budget<W>;
  readonly index: number;
  readonly holders: readonly Offer[];
  readonly order: number;
  /** It is of use only if it comes within this time. */
  readonly withinMs: number;
}

/** Asks for the most pressing blocks that there is room for, each of the holder who should bring it soonest. */
export function askNeighbours<W extends Wanted>(
  budgets: readonly Budget<W>[],
  { downlinkBytesPerMs }: Snapshot<W>,
  originActions: readonly Action<W>[],
): Action<W>[] {
  const actions: Action<W>[] = [];
  const candidates: Candidate<W>[] = [];
  let roomBytes = Math.max(WINDOW_MS * (downlinkBytesPerMs ?? Infinity), MIN_WINDOW_BYTES);
  const spareBytes = new Map<W, number>();
  const open = new Map<W, BlockSet>();
  for (const budget of budgets) {
    const { want } = budget;
    const fetch = originActions.find((action) => action.want === want && action.kind === 'fetch');
    const fetched = fetch?.kind === 'fetch' ? fetch.blocks : 0n;
    roomBytes -=
      want.askedBytes + want.originBytes + (fetched < 0n ? want.missingBytes : countBlocks(fetched) * want.blockBytes);
    spareBytes.set(want, budget.spareBytes);
    open.set(want, ~fetched);
    const lapsed = lapsedFlows(budget) & ~fetched;
    if (lapsed) actions.push({ kind: 'lapse', want, blocks: lapsed });
    if (fetched >= 0n) addCandidates(candidates, budget, (want.free | lapsed) & ~fetched, fetched);
  }

  const added = new Map<Sender, number>();
  const asks = new Map<Offer, Extract<Action<W>, { kind: 'ask' }>>();
  const sealers = new Map<W, Offer>();
  for (const { budget, index, holders, withinMs } of candidates.sort((a, b) => a.order - b.order)) {
    const { want } = budget;
    // Blocks cannot be checked before the seal is here, so until then only its sender is asked.
    const able = sealers.has(want) ? holders.filter((offer) => offer === sealers.get(want)) : holders;
    const best = open.get(want)! & blockBit(index) ? soonest(able, added, withinMs) : undefined;
    if (!best) continue;
    // Neighbouring blocks go together, so that whatever is late forms few ranges.
    const endIndex = RUN_BLOCKS * (1 + Math.floor(index / RUN_BLOCKS));
    for (let next = index; next < endIndex && roomBytes > 0 && spareBytes.get(want)! >= want.blockBytes; next++) {
      const bit = blockBit(next);
      if (next > index && !(bit & open.get(want)! & want.free & best.held && soonest([best], added, withinMs))) break;
      if (want.seal !== 'held') sealers.set(want, best);
      open.set(want, open.get(want)! & ~bit);
      added.set(best.sender, 1 + (added.get(best.sender) ?? 0));
      asks.set(best, { kind: 'ask', want, sender: best.sender, blocks: bit | (asks.get(best)?.blocks ?? 0n) });
      roomBytes -= want.blockBytes;
      spareBytes.set(want, spareBytes.get(want)! - want.blockBytes);
    }
  }
  for (const budget of budgets) {
    const { want } = budget;
    if (
      want.seal !== 'unasked' ||
      isTooLate(budget) ||
      sealers.has(want) ||
      originActions.some((action) => action.want === want)
    )
      continue;
    const able = want.offers.filter(({ sender }) => !sender.isBusy);
    const giver = able.find((offer) => offer.isSealed) ?? able.find((offer) => offer.isFetching);
    if (giver) actions.push({ kind: 'ask', want, sender: giver.sender, blocks: 0n });
  }
  return [...actions, ...asks.values()];
}

/** Whether the piece will have gone to the origin whole before its seal could be here. */
function isTooLate({ want, startMs }: Budget): boolean {
  return want.seal !== 'held' && startMs < SEAL_MS && (want.demand?.mayRescue ?? !want.priority);
}

function toleranceMs({ slackMs, queueMs }: Budget): number {
  return queueMs + Math.max(MOVE.leastMs, MOVE.share * slackMs);
}

/** The blocks whose flows have brought nothing for too long, while the piece has been about. */
function lapsedFlows(budget: Budget): BlockSet {
  const { offers, offeredMs } = budget.want;
  const limitMs = toleranceMs(budget);
  if (offeredMs <= limitMs) return 0n;
  return offers.reduce((all, { sender, promised, held }) => {
    if (!promised || sender.quietMs <= limitMs) return all;
    // What the sender holds is on its way, unless its link is stuck.
    return all | (sender.quietMs > 2 * limitMs && offeredMs > 2 * limitMs ? promised : promised & ~held);
  }, 0n);
}

function addCandidates<W extends Wanted>(
  candidates: Candidate<W>[],
  budget: Budget<W>,
  free: BlockSet,
  fetched: BlockSet,
): void {
  const { want, laxityMs } = budget;
  if (want.seal === 'asked' || isTooLate(budget)) return;
  const isUrgent = !want.priority && laxityMs < URGENT_MS;
  // What a gateway brings in crosses the network's shared link only once.
  const usable =
    want.hasGateway && laxityMs > 0.5 * URGENT_MS ? want.offers.filter(({ sender }) => sender.isGateway) : want.offers;
  const open = usable.filter(({ held, sender }) => held && hasRoom(sender));
  if (!open.length) return;
  const add = (blocks: BlockSet, withinMs: number, other?: Sender): void => {
    const holders: Offer[][] = [];
    const counts: number[] = [];
    for (const offer of blocks ? usable : []) {
      const isOpen = offer.sender !== other && open.includes(offer);
      for (const index of blockIndices(offer.held & blocks)) {
        counts[index] = 1 + (counts[index] ?? 0);
        if (isOpen) (holders[index] ??= []).push(offer);
      }
    }
    holders.forEach((offers, index) => {
      const rarityMs = WEIGHT_MS.holder * Math.min(counts[index]!, 6);
      const placeMs = rarityMs + WEIGHT_MS.rotation * afterRotation(index, want.blockCount, want.rotation);
      const order = isUrgent
        ? 100 * (want.timeLeftMs - 1e6) + placeMs
        : want.timeLeftMs + WEIGHT_MS.layer * want.priority + placeMs;
      candidates.push({ budget, index, holders: offers, order, withinMs });
    });
  };
  const leftMs = want.demand?.mayRescue ? want.timeLeftMs - LAST_USE_MS : Infinity;
  add(free, leftMs);
  for (const { sender, asked } of want.offers) {
    const expectedMs = Math.max(sender.silenceMs, sender.owedBlocks * sender.blockMs - sender.silenceMs);
    const withinMs = Math.min(leftMs, expectedMs - toleranceMs(budget));
    if (asked && withinMs > 0) add(asked & ~fetched, withinMs, sender);
  }
}

function windowOf({ roundTripMs, blockMs }: Sender): number {
  return Math.max(1, Math.round((roundTripMs + LINK_QUEUE_MS) / blockMs));
}

/** Not until half of its window is free, to keep requests few. */
function hasRoom(sender: Sender): boolean {
  return !sender.isBusy && 2 * sender.owedBlocks <= windowOf(sender);
}

function soonest(holders: readonly Offer[], added: ReadonlyMap<Sender, number>, withinMs: number): Offer | undefined {
  let best: Offer | undefined;
  let bestMs = withinMs;
  for (const offer of holders) {
    const { sender } = offer;
    const owed = sender.owedBlocks + (added.get(sender) ?? 0);
    const answerMs = sender.roundTripMs + (owed + 1) * sender.blockMs;
    if (owed < windowOf(sender) && answerMs < bestMs) [best, bestMs] = [offer, answerMs];
  }
  return best;
}
