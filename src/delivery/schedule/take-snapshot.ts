import { chooseSenders, type SenderRule } from '../../adaptation/sender-selection.ts';
import type { Neighbour } from '../../mesh/neighbours/neighbour.ts';
import { countBlocks, firstBlocks } from '../../protocol/block-set.ts';
import { shortHash } from '../../protocol/piece-id.ts';
import { blockBytesFor } from '../../protocol/seal.ts';
import type { Rates } from '../rates/rates.ts';
import type { Shortage } from '../rates/shortage.ts';
import type { FollowedTracks } from './followed-tracks.ts';
import { isNear, type Seats } from './seats.ts';
import type { Offer, Sender, Snapshot, Wanted } from './snapshot.ts';
import type { Want } from './want.ts';

/** Assumed until a ping has been answered. */
const ROUND_TRIP_MS = 100;
/** A holder who has not sent the seal in this time may be stuck behind a lost packet, so another is asked. */
const SEAL_PATIENCE_MS = 600;

export type KnownSender = Sender & { readonly neighbour: Neighbour };
export type KnownWanted = Wanted<KnownSender> & { readonly of: Want };

export interface Surroundings {
  readonly nowMs: number;
  readonly lagMs: number;
  readonly linksDueAtMs: number;
  readonly neighbours: Iterable<Neighbour>;
  readonly flowsOf: (track: number) => ReadonlyMap<Neighbour, bigint>;
  readonly followed: Pick<FollowedTracks, 'pieceBytes' | 'bitsPerSecond'>;
  readonly rates: Pick<Rates, 'originBitsPerSecond' | 'downlinkBitsPerSecond' | 'rangeMs' | 'isOriginScarce'>;
  readonly seats: Pick<Seats, 'turn'>;
  readonly shortage: Shortage;
  readonly senderRule: SenderRule;
}

/** Reads all that the plan goes by. */
export function takeSnapshot(wants: Iterable<Want>, around: Surroundings): Snapshot<KnownWanted> {
  const { nowMs, rates } = around;
  const senders: KnownSender[] = [];
  for (const neighbour of around.neighbours)
    if (neighbour.pace.isReliable(nowMs)) senders.push(senderOf(neighbour, nowMs));
  const gateways = senders.filter(({ isGateway }) => isGateway);
  const wanted = Array.from(wants, (want) => wantedOf(want, senders, gateways, around));
  return {
    // Layers of one segment are read a moment apart, which must not reorder them.
    wants: wanted.sort((a, b) => Math.round((a.timeLeftMs - b.timeLeftMs) / 100) || a.priority - b.priority),
    originBytesPerMs: rates.originBitsPerSecond && rates.originBitsPerSecond / 8000,
    downlinkBytesPerMs: rates.downlinkBitsPerSecond && rates.downlinkBitsPerSecond / 8000,
    rangeMs: rates.rangeMs,
    load: Math.min(around.followed.bitsPerSecond / (rates.downlinkBitsPerSecond ?? Infinity), 0.95),
    lagMs: around.lagMs,
    linksDueMs: around.linksDueAtMs - nowMs,
  };
}

function senderOf(neighbour: Neighbour, nowMs: number): KnownSender {
  const { pace, delay, isElder } = neighbour;
  const roundTripMs = delay.roundTripMs ?? ROUND_TRIP_MS;
  return {
    neighbour,
    standing: neighbour.standing,
    owedBlocks: pace.owedBlocks,
    blockMs: pace.blockMs,
    roundTripMs,
    silenceMs: pace.silenceMs(nowMs),
    quietMs: nowMs - pace.heardAtMs,
    isBusy: pace.isBusy(nowMs),
    isGateway: isElder && delay.isLocal,
  };
}

function wantedOf(
  want: Want,
  senders: readonly KnownSender[],
  gateways: readonly KnownSender[],
  around: Surroundings,
): KnownWanted {
  const { piece, place, ledger, asker, rotation } = want;
  const { nowMs, followed, rates, seats } = around;
  const { seal, lacking } = piece;
  const flows = around.flowsOf(place.track);
  const wholeBytes = asker?.of.wholeBytes;
  const awaited = seal ? ledger.promised & lacking : ledger.promised;
  let { blockCount } = piece;
  const offers: Offer<KnownSender>[] = [];
  for (const sender of wholeBytes === undefined ? senders : []) {
    const { neighbour } = sender;
    const holding = neighbour.map.holding(piece);
    const promised = awaited && awaited & (flows.get(neighbour) ?? 0n);
    if (!holding && !promised) continue;
    blockCount ||= holding?.blockCount ?? 0;
    const codable = ledger.codableBy(neighbour);
    offers.push({
      // One that has been asked for the seal sends it as soon as it can.
      sender: !seal && ledger.askedForSeal.has(neighbour) ? { ...sender, isBusy: true } : sender,
      held: codable ? codable | holding!.held : (holding?.held ?? 0n),
      isSealed: Boolean(holding?.blockCount),
      isFetching: holding?.claimed ?? false,
      asked: ledger.asked.get(neighbour) ?? 0n,
      promised,
    });
  }
  const usualBytes = followed.pieceBytes(place) || ((rates.originBitsPerSecond ?? 0) * place.durationMs) / 16_000 || 1;
  const blockBytes = seal?.blockBytes ?? blockBytesFor(usualBytes);
  const bytesOf = (blocks: bigint): number => Math.min(countBlocks(blocks) * blockBytes, seal!.length);
  const missingBytes = seal ? bytesOf(piece.missing) : Math.max(usualBytes - (wholeBytes ?? 0), usualBytes / 10);
  const claimedBytes =
    wholeBytes !== undefined ? missingBytes : seal && piece.claimed ? bytesOf(piece.claimed & piece.missing) : 0;
  const expectedBytes = ((want.originDoneAtMs - nowMs) * (rates.originBitsPerSecond ?? Infinity)) / 8000;
  // A transfer that is overdue may be no further on than it shows.
  const originBytes = expectedBytes > 0 ? Math.min(expectedBytes, claimedBytes) : claimedBytes / 2;
  const hasGateway = gateways.some(({ neighbour }) => isNear(neighbour, place));
  const isSealDue = nowMs - ledger.sealAskedAtMs < SEAL_PATIENCE_MS;
  const request = asker?.of.request;
  const mayRescue = !request?.seedOnly && !(request?.yieldsToCrowd && rates.isOriginScarce);
  return {
    of: want,
    timeLeftMs: (request ?? place).timeLeftMs(),
    durationMs: place.durationMs,
    priority: place.priority,
    rotation,
    blockCount,
    blockBytes,
    seal: seal ? 'held' : isSealDue ? 'asked' : 'unasked',
    missingBytes: missingBytes - claimedBytes + originBytes,
    originBytes,
    gaps: seal ? countBlocks(lacking & ~(lacking << 1n)) : 1,
    originMs: claimedBytes && Math.max(0, want.originDoneAtMs - nowMs),
    askedBytes: ledger.owedBlocks * blockBytes,
    lacking,
    free: ledger.freeOf(seal ? lacking : firstBlocks(blockCount)),
    offers: around.senderRule === 'soonest' ? offers : chosen(offers, want, around),
    hasGateway,
    offeredMs: nowMs - want.offeredAtMs,
    quietMs: nowMs - Math.max(want.newsAtMs, asker?.sinceMs ?? 0),
    demand:
      request && wholeBytes === undefined
        ? {
            isAhead: asker!.of.isAhead,
            mayRescue,
            keptMs: request.keptMs ?? 0,
            waitedMs: nowMs - asker!.sinceMs,
            seed: seal && place.live && mayRescue ? seedOf(blockCount, around.shortage) : 0n,
            hasWaited: asker!.hasWaited,
            turn: () => seats.turn(place, hasGateway),
          }
        : undefined,
  };
}

/** One run of blocks. A share of a block is taken by as large a share of viewers. */
function seedOf(blockCount: number, { share, rotation }: Shortage): bigint {
  const count = Math.floor(share * blockCount + ((rotation * 1000) % 1));
  return firstBlocks(count) << BigInt(Math.floor(rotation * (blockCount - count + 1)));
}

/** Those whom the sender rule passes over are not asked, but still show that the piece is about. */
function chosen(
  offers: readonly Offer<KnownSender>[],
  { piece, rotation }: Want,
  around: Surroundings,
): Offer<KnownSender>[] {
  const holders = offers.flatMap(({ held, sender: { neighbour, isBusy } }) => {
    const isOfUse = !isBusy && held && (!piece.seal || held & piece.missing);
    return isOfUse ? { ...neighbour.status, draw: (shortHash(neighbour.id) * rotation) % 1, neighbour } : [];
  });
  const spareBitsPerSecond = Math.max(0, (around.rates.downlinkBitsPerSecond ?? 0) - around.followed.bitsPerSecond);
  const picked = new Set(
    chooseSenders(around.senderRule, holders, spareBitsPerSecond).map(({ neighbour }) => neighbour),
  );
  return offers.map((offer) =>
    picked.has(offer.sender.neighbour) ? offer : { ...offer, sender: { ...offer.sender, isBusy: true } },
  );
}
