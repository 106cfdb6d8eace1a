import type { SenderRule } from '../../adaptation/sender-selection.ts';
import type { Alarm } from '../../mesh/alarms.ts';
import type { Mesh } from '../../mesh/mesh.ts';
import type { Neighbour } from '../../mesh/neighbours/neighbour.ts';
import type { MeshPorts } from '../../ports/ports.ts';
import type { Receiver } from '../../mesh/receiver.ts';
import { Piece } from '../../mesh/store/piece.ts';
import { type BlockSet, firstBlocks } from '../../protocol/block-set.ts';
import type { BlockMessage, CodedBlockMessage, MapEntry } from '../../protocol/peer-messages.ts';
import type { PieceId } from '../../protocol/piece-id.ts';
import type { OriginReason } from '../origin/origin-reasons.ts';
import type { Rates } from '../rates/rates.ts';
import { Shortage } from '../rates/shortage.ts';
import type { FollowedTracks, Place } from './followed-tracks.ts';
import { orderFromOrigin } from './order-from-origin.ts';
import { plan } from './plan.ts';
import { isNear, type Seats } from './seats.ts';
import type { Action } from './snapshot.ts';
import { type KnownWanted, takeSnapshot } from './take-snapshot.ts';
import type { Asker, Want } from './want.ts';
import { Wants } from './wants.ts';

/** Events that come within this of the last plan wait for one plan together. */
const PLAN_GAP_MS = 30;
/** A piece that came early is kept this many of its durations for a live player to ask for it. */
const UNASKED_PIECES = 6;

/** A downlink of fewer copies of the stream takes no flows, since they bring blocks in no order of need. */
const PULLING_COPIES = 1.5;

interface Parts {
  readonly followed: FollowedTracks;
  readonly rates: Rates;
  readonly seats: Seats;
  /** Until when the first links are worth waiting for. */
  linksDueAtMs(): number;
}

/** Keeps the window up to date with all that happens, runs one plan for each burst of events, and carries it out. */
export class Driver implements Receiver {
  senderRule: SenderRule = 'soonest';
  private readonly wants: Wants;
  private readonly alarm: Alarm;
  private readonly shortage: Shortage;
  private plannedAtMs = -Infinity;
  /** Whether the last plan left blocks unassigned, for which an arrival may make room. */
  private hasBacklog = false;

  constructor(
    private readonly ports: Pick<MeshPorts, 'clock' | 'random'>,
    private readonly mesh: Pick<
      Mesh,
      'alarms' | 'store' | 'coder' | 'inflows' | 'outflows' | 'uploads' | 'announcer' | 'neighbourhood'
    >,
    private readonly parts: Parts,
  ) {
    this.wants = new Wants(
      { clock: ports.clock, coder: mesh.coder, flowsOf: this.flowsOf },
      mesh.inflows,
      ports.random,
    );
    this.shortage = new Shortage(ports.random());
    this.alarm = mesh.alarms.create(() => this.run());
  }

  get playedBitsPerSecond(): number {
    return this.parts.followed.bitsPerSecond;
  }

  get trackCount(): number {
    return this.parts.followed.count;
  }

  get downlinkBitsPerSecond(): number {
    return this.parts.rates.downlinkBitsPerSecond ?? Infinity;
  }

  get isLoaded(): boolean {
    return this.parts.rates.isOriginBusy;
  }

  /** The player waits for the piece. */
  demand(piece: Piece, place: Place, asker: Asker): void {
    this.mesh.store.pin(piece, true);
    if (!piece.complete) this.offerSeat(piece, place, asker);
    this.lookAhead(place);
  }

  /** There is a way to the origin for the piece. */
  offerSeat(piece: Piece, place: Place, asker: Asker): void {
    const want = this.open(piece, place);
    if (asker.isAhead && want.asker) return;
    want.asker = { of: asker, sinceMs: want.asker?.sinceMs ?? this.ports.clock.nowMs(), hasWaited: false };
    this.alarm.setBy(-Infinity);
  }

  /** The player has the piece, or no longer wants it. */
  release(piece: Piece): void {
    this.mesh.store.pin(piece, false);
    this.close(this.wants.get(piece));
  }

  /** These blocks are being taken from the origin. */
  fetching(piece: Piece, blocks: BlockSet, reason: OriginReason): void {
    this.wants.get(piece)?.ledger.withdraw(blocks);
    if (reason === 'fetcher' || reason === 'shortage') this.mesh.inflows.end(piece.id.track, undefined, blocks);
  }

  /**
   * Whether the notary should be asked now: neighbours are about to want the piece, or one was asked for its seal in vain,
   * and this viewer should learn why.
   */
  isInDemand(piece: Piece, reason: OriginReason): boolean {
    const { place, ledger } = this.wants.get(piece) ?? {};
    if (this.mesh.outflows.all().has(piece.id.track) || ledger?.askedForSeal.size) return true;
    const { neighbours } = this.mesh.neighbourhood;
    return reason === 'fetcher' && place?.live === true && [...neighbours].some((each) => isNear(each, place));
  }

  /** Starts on the pieces after this one that neighbours have already told of. */
  lookAhead({ track, position, stride, ahead }: Place): void {
    for (let step = 1; step <= ahead; step++) {
      const next = new Piece({ track, position: position + step * stride, variant: 0 });
      if (this.mesh.store.find(next.id)) continue;
      for (const neighbour of this.mesh.neighbourhood.neighbours) {
        const holding = neighbour.map.holding(next);
        if (holding && this.takeEarly(neighbour, { ...next.id, variant: holding.variant })) break;
      }
    }
  }

  /** Something has happened that the plan should know. */
  review(): void {
    this.alarm.setBy(this.plannedAtMs + PLAN_GAP_MS);
  }

  followsLive(track: number): boolean {
    return this.parts.followed.placeOn(track)?.live ?? false;
  }

  isWanted(piece: Piece): boolean {
    return this.wants.get(piece) !== undefined;
  }

  promised(piece: Piece): BlockSet {
    return (this.wants.get(piece)?.ledger.promised ?? 0n) & piece.missing;
  }

  takeEarly(from: Neighbour, id: PieceId): Piece | undefined {
    const place = this.parts.followed.upcoming(id.track, id.position);
    if (!place || from.map.doubts.cover(id)) return undefined;
    const piece = this.mesh.store.open(id);
    piece.priority = place.priority;
    if (place.live) piece.expiresAtMs = this.ports.clock.nowMs() + UNASKED_PIECES * place.durationMs;
    this.open(piece, place);
    this.review();
    return piece;
  }

  heard(from: Neighbour, piece: Piece, { held }: Pick<MapEntry, 'held'>, isGain: boolean): void {
    const want = this.wants.get(piece);
    if (!want) return;
    const nowMs = this.ports.clock.nowMs();
    const holding = from.map.holding(piece);
    if (!holding) want.ledger.abandon(from);
    else if (isGain && from.pace.isReliable(nowMs)) want.heard(nowMs, held !== 0n);
    const isOfUse =
      !piece.seal || !holding || this.mesh.coder.asks || (this.hasBacklog && held & want.ledger.freeOf(piece.lacking));
    if (isOfUse) this.review();
  }

  arrived(from: Neighbour, piece: Piece, block: BlockMessage | CodedBlockMessage): boolean {
    const nowMs = this.ports.clock.nowMs();
    const want = this.wants.get(piece);
    const wasAsked = want?.ledger.arrived(from, block) ?? false;
    from.pace.sent(wasAsked, nowMs);
    if (want) this.meter(want).heard(nowMs, true);
    this.parts.rates.fromNeighbour(block.data.length);
    if (this.hasBacklog && wasAsked) this.review();
    return wasAsked;
  }

  refused(from: Neighbour, piece: Piece, blocks: BlockSet): void {
    this.wants.get(piece)?.ledger.refused(from, blocks);
    from.pace.refused(this.ports.clock.nowMs());
    this.review();
  }

  changed(piece: Piece): void {
    const want = this.wants.get(piece);
    if (!want) return;
    if (!piece.held) {
      this.wants.sealed(want.place);
      this.review();
    } else if (piece.complete) {
      const spareShare = this.downlinkBitsPerSecond / this.playedBitsPerSecond - PULLING_COPIES;
      if (this.followsLive(piece.id.track)) {
        this.wants.adoptFlows(want, spareShare);
        this.shortage.record(want.rescuedBlocks / piece.blockCount);
      }
      this.close(want);
    }
    want.asker?.of.changed();
  }

  removed(piece: Piece): void {
    const want = this.wants.get(piece);
    if (want?.asker?.of.wholeBytes === undefined) this.close(want);
    want?.asker?.of.changed();
  }

  flowEnded(track: number, stripes: BlockSet): void {
    this.wants.flowEnded(track, stripes);
    for (const { piece } of this.wants.all()) if (piece.id.track === track) this.unpromised(piece);
    this.review();
  }

  met(): void {
    for (const { asker, place } of [...this.wants.all()]) if (asker) this.lookAhead(place);
    this.review();
  }

  left(neighbour: Neighbour): void {
    for (const want of this.wants.all()) {
      want.ledger.abandon(neighbour);
      // Backups count their turns from here, so that they do not all start at once.
      if (neighbour.map.holding(want.piece)) want.heard(this.ports.clock.nowMs(), false);
    }
    this.review();
  }

  lied({ id }: Neighbour): void {
    this.parts.seats.doubt(id);
  }

  private readonly flowsOf = (track: number): ReadonlyMap<Neighbour, BlockSet> => this.mesh.inflows.senders(track);

  private open(piece: Piece, place: Place): Want {
    const want = this.wants.open(piece, place);
    if (piece.seal) this.wants.sealed(place);
    return want;
  }

  private close(want: Want | undefined): void {
    if (!want) return;
    if (want.isMetered) this.parts.rates.neighbours.end();
    this.wants.close(want);
    this.review();
  }

  /** A piece counts as under way from its first request or pushed block. */
  private meter(want: Want): Want {
    if (!want.isMetered) this.parts.rates.neighbours.begin();
    want.isMetered = true;
    return want;
  }

  /** Neighbours offer only what is not promised, so they must hear of it. */
  private unpromised(piece: Piece): void {
    if (piece.seal) this.mesh.announcer.announce(piece, 'milestone');
  }

  private run(): void {
    const { mesh, senderRule, flowsOf } = this;
    const { followed, rates, seats } = this.parts;
    const nowMs = (this.plannedAtMs = this.ports.clock.nowMs());
    const { neighbours } = mesh.neighbourhood;
    const { lagMs } = mesh.alarms;
    for (const neighbour of neighbours) if (neighbour.pace.isOverdue(nowMs, lagMs)) this.shun(neighbour);
    for (const want of this.wants.all()) this.tidy(want);
    const around = {
      nowMs,
      lagMs,
      linksDueAtMs: this.parts.linksDueAtMs(),
      neighbours,
      flowsOf,
      followed,
      rates,
      seats,
      senderRule,
      shortage: this.shortage,
    };
    const snapshot = takeSnapshot(this.wants.all(), around);
    const { actions, wakeMs, isPressed } = plan(snapshot);
    mesh.uploads.hold(isPressed);
    for (const action of actions) this.act(action);
    for (const { asker } of this.wants.all()) if (asker) asker.hasWaited = true;
    this.hasBacklog = snapshot.wants.some(({ of: { piece, ledger } }) => ledger.freeOf(piece.lacking));
    if (snapshot.wants.length) this.alarm.setBy(nowMs + Math.max(wakeMs, 1));
  }

  private tidy(want: Want): void {
    const { piece, place, asker } = want;
    if (!asker || asker.of.isAhead)
      return void (this.parts.followed.upcoming(place.track, place.position) || this.close(want));
    const { wholeBytes, request } = asker.of;
    if (wholeBytes === undefined || !request.yieldsToCrowd || !this.parts.rates.isOriginScarce) return;
    const isWhole = ({ map }: Neighbour): boolean => {
      const { held, blockCount = 0 } = map.holding(piece) ?? {};
      return blockCount > 0 && held === firstBlocks(blockCount);
    };
    if ([...this.mesh.neighbourhood.neighbours].some(isWhole)) asker.of.leaveOrigin();
  }

  private act(action: Action<KnownWanted>): void {
    const want = action.want.of;
    const { seats } = this.parts;
    switch (action.kind) {
      case 'ask':
        return (action.blocks ? this.meter(want) : want).ledger.ask(action.sender.neighbour, action.blocks);
      case 'lapse':
        want.ledger.unpromise(action.blocks);
        return this.unpromised(want.piece);
      case 'ask-seat':
        return seats.ask(want.place, this.parts.followed.pieceBytes(want.place));
      case 'fetch':
        return orderFromOrigin(action.want, action.blocks, action.reason, this.parts, this.plannedAtMs);
    }
  }

  private shun(neighbour: Neighbour): void {
    const isRepeated = neighbour.pace.shun(this.ports.clock.nowMs());
    for (const track of this.mesh.inflows.all().keys()) this.mesh.inflows.end(track, neighbour);
    if (isRepeated) this.parts.seats.doubt(neighbour.id);
    this.left(neighbour);
  }
}
