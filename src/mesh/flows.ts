import {
  blockIndices,
  type BlockSet,
  blockSetOf,
  countBlocks,
  EVERY_BLOCK,
  firstBlocks,
} from '../protocol/block-set.ts';
import { type FlowMessage, type FlowRequestMessage, UNKNOWN_HOPS } from '../protocol/peer-messages.ts';
import type { PieceId } from '../protocol/piece-id.ts';
import { affordableStripes, type TrackLoad } from './flow-budget.ts';
import { FlowTrack, type Levels } from './flow-track.ts';
import { type FollowedTracks, reachOf } from './followed-tracks.ts';
import { MAX_TRACKS, type Neighbour, setBounded } from './neighbour.ts';
import type { Piece } from './piece.ts';
import type { Clock } from './ports.ts';
import { LIVE_KEEP_MS, type Store } from './store.ts';
import type { UploadCapacity } from './upload-capacity.ts';
import type { Uploads } from './uploads.ts';

/** How long a sender may say nothing of a piece that others offer. A lost packet alone can silence it for a second. */
const QUIET_MS = 1500;
/** With less slack than this, blocks are asked of anyone. */
const URGENT_SLACK_MS = 300;
const BEHIND_PIECES = 4;
/** Flows may outgrow their share of an upload limit by this much before some are ended. */
const SHED_ABOVE = 1.15;
const REST_MS = 5000;
/** A probe asks for this many stripes, which is all of them in any usual piece. */
const PROBED_STRIPES = firstBlocks(128);

interface Parts {
  readonly store: Store;
  readonly followed: FollowedTracks;
  readonly uploads: Uploads;
  readonly capacity: UploadCapacity;
}

/**
 * Negotiates, keeps and ends the standing agreements under which live blocks are pushed. Requests find, for each block,
 * a neighbour who has it early and has upload to spare. That neighbour is then asked for the same block of every piece.
 */
export class Flows {
  private readonly tracks = new Map<number, FlowTrack>();
  private readonly earlierLevels = new Map<number, Levels>();

  constructor(
    private readonly clock: Clock,
    private readonly neighbours: ReadonlySet<Neighbour>,
    private readonly parts: Parts,
  ) {}

  all(): Iterable<FlowTrack> {
    return this.tracks.values();
  }

  get(track: number): FlowTrack | undefined {
    return this.tracks.get(track);
  }

  hasReceivers(track: number): boolean {
    return Boolean(this.tracks.get(track)?.outflows.size);
  }

  /** The blocks of the piece that have a sender. */
  promised(piece: Piece): BlockSet {
    const flows = this.tracks.get(piece.id.track);
    if (!flows) return 0n;
    if (piece.seal) return piece.promised & flows.inflowStripes;
    return piece.id.position > flows.newestSealed ? flows.inflowStripes : 0n;
  }

  /** The blocks that flows should still bring, and that are therefore not requested. */
  awaited(piece: Piece, offeredAtMs: number, slackMs: () => number): BlockSet {
    let blocks = this.promised(piece);
    if (!blocks || slackMs() < URGENT_SLACK_MS) return 0n;
    if (this.clock.nowMs() - offeredAtMs < QUIET_MS) return blocks;
    this.tracks.get(piece.id.track)?.inflows.forEach((stripes, sender) => {
      if (!sender.holding(piece)) blocks &= ~stripes;
    });
    return blocks;
  }

  /** These blocks now come from `source`, or else from the origin, so their senders were too late to keep. */
  decline(piece: Piece, blocks: BlockSet, source?: Neighbour): void {
    const flows = this.tracks.get(piece.id.track);
    const late = blocks & this.promised(piece);
    if (!flows || !late) return;
    piece.promised &= ~late;
    for (const [sender, stripes] of flows.inflows) {
      if (sender !== source && stripes & late) this.end(flows, sender, stripes & late);
    }
  }

  /** Starts pushing a piece whose seal has just come. */
  sealed(piece: Piece): void {
    const flows = this.open(piece.id.track);
    if (!flows) return;
    const { position } = piece.id;
    if (position <= flows.newestSealed - 2 * (this.parts.followed.get(flows.track)?.stride ?? 1)) return;
    if (position > flows.newestSealed) piece.promised = flows.inflowStripes;
    flows.newestSealed = Math.max(flows.newestSealed, position);
    flows.blocks += (piece.blockCount - flows.blocks) / (flows.blocks ? 4 : 1);
    for (const [receiver, { stripes, afterPosition }] of flows.outflows) {
      if (position > afterPosition) this.push(piece, receiver, stripes);
    }
  }

  /** Gives the hops to pass a checked block on with. */
  gained({ track, position }: PieceId, index: number, hops: number, source: Neighbour | undefined): number {
    return this.tracks.get(track)?.gained(position, index, hops, source) ?? UNKNOWN_HOPS;
  }

  /** Asks those who brought blocks of a piece, now whole, to push the same ones from now on. */
  adopt(piece: Piece, maxStripes: number): void {
    const flows = this.tracks.get(piece.id.track);
    if (!flows) return;
    if (this.isBehind(piece.id)) return this.endInflows(flows);
    const followed = this.parts.followed.get(flows.track);
    if (!followed) return;
    let left = maxStripes;
    for (const [source, stripes] of flows.sourcesOf(piece.id.position, piece.held)) {
      if (left <= 0 || !this.mayAsk(flows, source)) continue;
      // It would push all its later pieces at once, and those that cannot be taken would count against it as a flood.
      if ((source.positionOn(flows.track) ?? 0) > reachOf(followed)) continue;
      this.ask(flows, source, blockSetOf(blockIndices(stripes).slice(0, left)));
      left -= countBlocks(stripes);
    }
  }

  /** Asks a neighbour who is on the track for all of it, before any of it has been wanted. Says whether one has agreed. */
  probe(track: number): boolean {
    const flows = this.open(track);
    if (!flows) return false;
    const usual = firstBlocks(Math.round(flows.blocks) || 1);
    if (!flows.asking.size && (flows.inflowStripes & usual) === usual) return true;
    const isOnTrack = (neighbour: Neighbour): boolean => neighbour.positionOn(track) !== undefined;
    const candidate = [...this.neighbours].find((neighbour) => isOnTrack(neighbour) && this.mayAsk(flows, neighbour));
    if (candidate && !flows.hasLevel && !flows.inflowStripes) this.ask(flows, candidate, PROBED_STRIPES);
    return false;
  }

  requested(receiver: Neighbour, { track, stripes, afterPosition }: FlowRequestMessage): void {
    const flows = this.tracks.get(track);
    const grantable = flows?.grantable(stripes);
    const granted = flows && grantable ? this.afford(flows, grantable) : 0n;
    receiver.link.send({ type: 'flow-grant', track, stripes: granted });
    if (!flows || !granted) return;
    const before = flows.outflows.get(receiver);
    flows.outflows.set(receiver, { stripes: granted | (before?.stripes ?? 0n), afterPosition });
    for (const piece of afterPosition ? this.parts.store.all() : []) {
      if (piece.id.track === track && piece.id.position > afterPosition) this.push(piece, receiver, granted);
    }
  }

  granted(sender: Neighbour, { track, stripes }: FlowMessage): void {
    const flows = this.tracks.get(track);
    const asked = flows?.asking.get(sender) ?? 0n;
    flows?.asking.delete(sender);
    if (stripes & ~asked) sender.link.send({ type: 'flow-end', track, stripes: stripes & ~asked });
    if (!flows?.removeInflow(sender, asked & ~stripes)) return;
    flows.resting.set(sender, this.clock.nowMs() + REST_MS);
  }

  ended(neighbour: Neighbour, { track, stripes }: FlowMessage): void {
    this.tracks.get(track)?.removeInflow(neighbour, stripes);
    this.tracks.get(track)?.removeOutflow(neighbour, stripes);
    this.parts.uploads.stopPushing(neighbour, track, stripes);
  }

  left(neighbour: Neighbour): void {
    for (const flows of this.tracks.values()) {
      flows.resting.delete(neighbour);
      flows.asking.delete(neighbour);
      flows.removeInflow(neighbour, EVERY_BLOCK);
      flows.removeOutflow(neighbour, EVERY_BLOCK);
    }
  }

  /** Ends the flows of tracks that the player has left. */
  prune(): void {
    for (const flows of this.tracks.values()) {
      if (this.parts.followed.get(flows.track)?.live) continue;
      this.endInflows(flows);
      for (const [receiver, { stripes }] of flows.outflows) this.end(flows, receiver, stripes);
      this.tracks.delete(flows.track);
      setBounded(this.earlierLevels, flows.track, flows.lastingLevels(), MAX_TRACKS);
    }
  }

  /** The sender has pushed a piece that the player is too far behind to take, as when it is paused. */
  outran(sender: Neighbour, { track, position }: PieceId): void {
    if (position > (this.tracks.get(track)?.newestSealed ?? Infinity)) this.endInflow(sender, track);
  }

  endInflow(sender: Neighbour, track: number): void {
    const flows = this.tracks.get(track);
    const stripes = flows?.inflows.get(sender);
    if (flows && stripes) this.end(flows, sender, stripes);
  }

  endInflows(flows: FlowTrack): void {
    for (const [sender, stripes] of flows.inflows) this.end(flows, sender, stripes);
  }

  /** Ends the pushes for which an upload limit leaves no room. */
  shed(limitBitsPerSecond: number): void {
    if (limitBitsPerSecond === Infinity) return;
    const tracks = [...this.tracks.values()].sort((a, b) => this.loadOf(b).priority - this.loadOf(a).priority);
    for (const flows of tracks) {
      for (const [receiver, { stripes }] of [...flows.outflows].reverse()) {
        const load = this.loadOf(flows);
        const rest = { ...load, outflows: load.outflows.toSpliced(load.outflows.indexOf(stripes), 1) };
        const others = tracks.filter((other) => other !== flows).map((other) => this.loadOf(other));
        const kept = affordableStripes(stripes, rest, others, SHED_ABOVE * limitBitsPerSecond);
        if (kept !== stripes) this.end(flows, receiver, stripes & ~kept);
      }
    }
  }

  private open(track: number): FlowTrack | undefined {
    const followed = this.parts.followed.get(track);
    if (!followed?.live) return undefined;
    if (!this.tracks.has(track)) {
      const { position, stride, durationMs } = followed;
      const earlier = this.earlierLevels.get(track) ?? [];
      // Further back than pieces are kept, as after a restart, the old levels would only bar every flow.
      const farPosition = position + (LIVE_KEEP_MS / durationMs) * stride;
      const isFresh = earlier.some((level) => level && level.position > farPosition);
      this.tracks.set(track, new FlowTrack(track, isFresh ? [] : earlier));
    }
    return this.tracks.get(track);
  }

  /** A viewer who is catching up asks for what neighbours already have, and has no use yet for what they would push. */
  private isBehind({ track, position }: PieceId): boolean {
    const farPosition = position + BEHIND_PIECES * (this.parts.followed.get(track)?.stride ?? 1);
    const ahead = [...this.neighbours].filter((neighbour) => (neighbour.positionOn(track) ?? -1) >= farPosition);
    return 4 * ahead.length > this.neighbours.size;
  }

  private push(piece: Piece, receiver: Neighbour, stripes: BlockSet): void {
    if (!piece.seal || receiver.holding(piece)?.claimed || receiver.hasNamesakeOf(piece)) return;
    const blocks = stripes & firstBlocks(piece.blockCount) & ~receiver.unwanted(piece);
    if (blocks) this.parts.uploads.add(receiver, piece, blocks, 'if-lacking');
  }

  private mayAsk(flows: FlowTrack, neighbour: Neighbour): boolean {
    const nowMs = this.clock.nowMs();
    const isRested = (flows.resting.get(neighbour) ?? nowMs) <= nowMs && !flows.asking.has(neighbour);
    return isRested && neighbour.reliable(nowMs) && this.neighbours.has(neighbour);
  }

  private ask(flows: FlowTrack, sender: Neighbour, stripes: BlockSet): void {
    flows.asking.set(sender, stripes);
    flows.addInflow(sender, stripes);
    const afterPosition = Math.max(flows.newestSealed, 0);
    sender.link.send({ type: 'flow-request', track: flows.track, stripes, afterPosition });
  }

  private afford(flows: FlowTrack, stripes: BlockSet): BlockSet {
    const { capacity } = this.parts;
    const others = [...this.tracks.values()].filter((other) => other !== flows).map((other) => this.loadOf(other));
    const granted = affordableStripes(stripes, this.loadOf(flows), others, capacity.bitsPerSecond);
    if (granted !== stripes) capacity.probe();
    return granted;
  }

  private loadOf({ track, blocks, outflows }: FlowTrack): TrackLoad {
    const { bitsPerSecond = 0, priority = 0 } = this.parts.followed.get(track) ?? {};
    const stripes = [...outflows.values()].map((outflow) => outflow.stripes);
    return { bitsPerSecond, blocks: Math.round(blocks) || 1, priority, outflows: stripes };
  }

  private end(flows: FlowTrack, neighbour: Neighbour, stripes: BlockSet): void {
    const message = { type: 'flow-end', track: flows.track, stripes } as const;
    const inflow = stripes & (flows.inflows.get(neighbour) ?? 0n);
    if (inflow) neighbour.allowance.excuse(flows.track, inflow, this.clock.nowMs());
    this.ended(neighbour, message);
    neighbour.link.send(message);
  }
}
