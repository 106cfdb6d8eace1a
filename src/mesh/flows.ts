import type { BlockSet } from '../protocol/block-set.ts';
import {
  ALL_STRIPES,
  type FlowGrantMessage,
  type FlowRequestMessage,
  STRIPES,
  type StripeSet,
} from '../protocol/peer-messages.ts';
import type { PieceId } from '../protocol/piece-id.ts';
import { affordableStripes, type TrackLoad } from './flow-budget.ts';
import { FlowTrack, type Inflow, MAX_LEVEL } from './flow-track.ts';
import type { FollowedTracks } from './followed-tracks.ts';
import type { Neighbour } from './neighbour.ts';
import type { Piece } from './piece.ts';
import type { Clock } from './ports.ts';
import { stripeBlocks } from './stripes.ts';
import type { UploadCapacity } from './upload-capacity.ts';
import type { Uploads } from './uploads.ts';

/** How long a sender may be silent while others offer its blocks. A lost packet alone can silence it for a second. */
const MIN_QUIET_MS = 700;
const MAX_QUIET_MS = 1500;
/** With less slack than this, blocks are asked of anyone. */
const URGENT_SLACK_MS = 400;
const MAX_LATENESS = 3;
const MAX_ORPHANED_PIECES = 3;
const ANSWER_MS = 2000;
const REST_MS = 5000;

/** Negotiates, keeps and ends the standing agreements under which live blocks are pushed. */
export class Flows {
  private readonly tracks = new Map<number, FlowTrack>();

  constructor(
    private readonly clock: Clock,
    private readonly neighbours: ReadonlySet<Neighbour>,
    private readonly followed: FollowedTracks,
    private readonly uploads: Uploads,
    private readonly capacity: UploadCapacity,
  ) {}

  all(): Iterable<FlowTrack> {
    return this.tracks.values();
  }

  *pushes(): Iterable<{ track: number; stripe: number; neighbour: Neighbour }> {
    for (const { track, outflows } of this.tracks.values()) {
      for (const [neighbour, stripes] of outflows) {
        for (let stripe = 0; stripe < STRIPES; stripe++)
          if (stripes & (1 << stripe)) yield { track, stripe, neighbour };
      }
    }
  }

  senderOf(track: number, stripe: number): Neighbour | undefined {
    return [...(this.tracks.get(track)?.inflows ?? [])].find(([, { stripes }]) => stripes & (1 << stripe))?.[0];
  }

  hasReceivers(track: number): boolean {
    return Boolean(this.tracks.get(track)?.outflows.size);
  }

  hasSenders(piece: PieceId): boolean {
    return this.inflowsOf(piece).length > 0;
  }

  /** The blocks that flows should still bring, and that are therefore not requested. */
  awaited(piece: Piece, offeredAtMs: number, slackMs: number): BlockSet {
    if (slackMs < URGENT_SLACK_MS) return 0n;
    const nowMs = this.clock.nowMs();
    const quietMs = Math.min(Math.max(slackMs, MIN_QUIET_MS), MAX_QUIET_MS);
    return this.inflowsOf(piece.id)
      .filter(([sender]) => nowMs - Math.max(offeredAtMs, sender.quietSinceMs) < quietMs)
      .reduce((blocks, [, { stripes }]) => blocks | stripeBlocks(piece, stripes), 0n);
  }

  /** Tells senders that these blocks come from elsewhere: from `source`, or else from the origin. */
  decline(piece: Piece, blocks: BlockSet, source?: Neighbour): void {
    for (const [sender, inflow] of this.inflowsOf(piece.id)) {
      const declined = blocks & stripeBlocks(piece, inflow.stripes);
      if (sender === source || !declined) continue;
      sender.link.send({ type: 'cancel', piece: piece.id, blocks: declined });
      inflow.latePosition = piece.id.position;
    }
  }

  /** Starts pushing a piece whose seal has just come. */
  push(piece: Piece): void {
    const flows = this.open(piece.id.track);
    if (!flows) return;
    const { position } = piece.id;
    if (position <= flows.newestSealed - 2 * (this.followed.get(flows.track)?.stride ?? 1)) return;
    flows.newestSealed = Math.max(flows.newestSealed, position);
    for (const [receiver, stripes] of flows.outflows) {
      const holding = receiver.holding(piece);
      if (holding?.claimed || receiver.hasNamesakeOf(piece)) continue;
      const blocks = stripeBlocks(piece, stripes) & piece.missing & ~receiver.unwanted(piece);
      if (blocks || !holding) this.uploads.add(receiver, piece, blocks, !holding);
    }
  }

  /** Judges the track's flows by the piece just delivered, and looks for those that it lacks. */
  delivered(piece: Piece, asFetcher: boolean): void {
    const flows = this.open(piece.id.track);
    if (!flows || piece.id.position <= flows.newestDelivered) return;
    flows.newestDelivered = piece.id.position;
    for (const [sender, inflow] of flows.inflows) {
      const late = inflow.latePosition !== undefined;
      inflow.lateness = Math.max(0, inflow.lateness + (late ? 2 : -1));
      inflow.latePosition = undefined;
      if (inflow.lateness > MAX_LATENESS) this.end(flows, sender);
    }
    flows.fetcher = asFetcher;
    flows.orphanedPieces = asFetcher || flows.inflows.size ? 0 : flows.orphanedPieces + 1;
    // Letting its receivers go frees an orphan to take a sender at any level.
    if (flows.orphanedPieces > MAX_ORPHANED_PIECES)
      for (const receiver of flows.outflows.keys()) this.end(flows, receiver);
    if (asFetcher) return;
    const sinceMs = (neighbour: Neighbour): number => neighbour.holding(piece)?.sinceMs ?? Infinity;
    flows.candidates = [...this.neighbours]
      .filter((neighbour) => sinceMs(neighbour) < Infinity)
      .toSorted((a, b) => sinceMs(a) - sinceMs(b));
    this.ask(flows);
  }

  /** Asks neighbours who are on the track for its flow, before any piece of it has been wanted. */
  probe(track: number): void {
    const flows = this.open(track);
    if (!flows) return;
    flows.candidates = [...this.neighbours].filter((neighbour) => neighbour.positionOn(track) !== undefined);
    this.ask(flows);
  }

  /** Whether every stripe of the track has a sender who has not been late with it lately. */
  isReliable(track: number): boolean {
    const inflows = [...(this.tracks.get(track)?.inflows.values() ?? [])];
    return (
      this.isPushed(track) && inflows.every(({ lateness, latePosition }) => !lateness && latePosition === undefined)
    );
  }

  /** Whether every stripe of the track has a sender. */
  isPushed(track: number): boolean {
    return this.tracks.get(track)?.inflowStripes === ALL_STRIPES;
  }

  requested(receiver: Neighbour, { track, stripes, belowLevel }: FlowRequestMessage): void {
    const flows = this.open(track);
    const able =
      flows && !flows.asking && !flows.inflows.has(receiver) && flows.level < Math.min(belowLevel, MAX_LEVEL - 1);
    const granted = able ? this.afford(flows, flows.fetcher ? stripes : stripes & flows.inflowStripes) : 0;
    if (granted) flows?.addOutflow(receiver, granted);
    const { level = 0, newestSealed: afterPosition = 0 } = flows ?? {};
    receiver.link.send({ type: 'flow-grant', track, stripes: granted, level, afterPosition });
  }

  granted(sender: Neighbour, { track, stripes, level, afterPosition }: FlowGrantMessage): void {
    const flows = this.tracks.get(track);
    if (flows?.asking?.neighbour !== sender) {
      if (stripes) this.refuseGrant(sender, track);
      return;
    }
    flows.asking = undefined;
    flows.resting.set(sender, this.clock.nowMs() + REST_MS);
    const inflow = flows.inflows.get(sender);
    if (stripes && level >= flows.senderCeiling) this.refuseGrant(sender, track);
    else if (inflow) inflow.stripes |= stripes;
    else if (stripes) flows.inflows.set(sender, { stripes, level, afterPosition, lateness: 0 });
    this.ask(flows);
  }

  ended(neighbour: Neighbour, track: number): void {
    const flows = this.tracks.get(track);
    if (flows?.remove(neighbour)) this.ask(flows);
  }

  left(neighbour: Neighbour): void {
    for (const flows of this.tracks.values()) {
      flows.resting.delete(neighbour);
      if (flows.asking?.neighbour === neighbour) flows.asking = undefined;
      this.ended(neighbour, flows.track);
    }
  }

  /** Ends the flows of tracks that the player has left. */
  prune(): void {
    for (const flows of this.tracks.values()) {
      if (this.followed.get(flows.track)?.live) continue;
      for (const neighbour of [...flows.inflows.keys(), ...flows.outflows.keys()]) this.end(flows, neighbour);
      this.tracks.delete(flows.track);
    }
  }

  private open(track: number): FlowTrack | undefined {
    if (!this.followed.get(track)?.live) return undefined;
    const flows = this.tracks.get(track) ?? new FlowTrack(track);
    this.tracks.set(track, flows);
    return flows;
  }

  private inflowsOf({ track, position }: PieceId): [Neighbour, Inflow][] {
    return [...(this.tracks.get(track)?.inflows ?? [])].filter(([, inflow]) => position > inflow.afterPosition);
  }

  private ask(flows: FlowTrack): void {
    const nowMs = this.clock.nowMs();
    if (flows.asking && nowMs - flows.asking.atMs < ANSWER_MS) return;
    flows.asking = undefined;
    const stripes = ALL_STRIPES & ~flows.inflowStripes;
    if (!stripes || flows.fetcher || !flows.senderCeiling) return;
    const neighbour = flows.candidates.find((candidate) => {
      const rested = (flows.resting.get(candidate) ?? nowMs) <= nowMs && candidate.reliable(nowMs);
      return rested && this.neighbours.has(candidate) && !flows.outflows.has(candidate);
    });
    if (!neighbour) return;
    flows.asking = { neighbour, atMs: nowMs };
    flows.resting.set(neighbour, nowMs + REST_MS);
    neighbour.link.send({ type: 'flow-request', track: flows.track, stripes, belowLevel: flows.senderCeiling });
  }

  private afford(flows: FlowTrack, stripes: StripeSet): StripeSet {
    const others = [...this.tracks.values()].filter((other) => other !== flows).map((other) => this.loadOf(other));
    const granted = affordableStripes(stripes, this.loadOf(flows), others, this.capacity.bitsPerSecond);
    if (granted !== stripes) this.capacity.probe();
    return granted;
  }

  private loadOf({ track, fetcher, outflows }: FlowTrack): TrackLoad {
    const { bitsPerSecond = 0, priority = 0 } = this.followed.get(track) ?? {};
    return { bitsPerSecond, priority, fetcher, outflows: [...outflows.values()] };
  }

  private refuseGrant(sender: Neighbour, track: number): void {
    this.tracks.get(track)?.remove(sender);
    sender.link.send({ type: 'flow-end', track });
  }

  private end(flows: FlowTrack, neighbour: Neighbour): void {
    flows.resting.set(neighbour, this.clock.nowMs() + REST_MS);
    this.refuseGrant(neighbour, flows.track);
  }
}
