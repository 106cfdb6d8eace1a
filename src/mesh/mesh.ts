import { type BlockSet, countBlocks } from '../protocol/block-set.ts';
import {
  type FlowMessage,
  type MapEntry,
  type PeerMessage,
  type RequestMessage,
  unsealedEntry,
} from '../protocol/peer-messages.ts';
import type { ViewerMessage } from '../protocol/signaling-messages.ts';
import { Alarms } from './alarms.ts';
import { Coder } from './coding/coder.ts';
import { Inflows } from './flows/inflows.ts';
import { Outflows } from './flows/outflows.ts';
import { Clustering } from './membership/clustering.ts';
import { Neighbourhood } from './membership/neighbourhood.ts';
import { Announcer } from './neighbours/announcer.ts';
import { Intake } from './neighbours/intake.ts';
import type { Neighbour } from './neighbours/neighbour.ts';
import type { MeshPorts } from '../ports/ports.ts';
import type { Receiver } from './receiver.ts';
import type { Piece } from './store/piece.ts';
import { Store } from './store/store.ts';
import { BackOff } from './upload/back-off.ts';
import { Reputation } from './upload/reputation.ts';
import { type UploadRules, UploadLimit } from './upload/upload-limit.ts';
import { UploadQueue } from './upload/upload-queue.ts';

/** Timers that run this late show a busy processor. */
const LAGGING_MS = 50;

/** This viewer's dealings with its neighbours: routes their messages to the parts that act on them. */
export class Mesh<R extends Receiver = Receiver> {
  readonly alarms: Alarms;
  readonly store: Store;
  readonly coder: Coder;
  readonly neighbourhood: Neighbourhood;
  readonly clustering: Clustering;
  readonly backOff: BackOff;
  readonly limit: UploadLimit;
  readonly uploads: UploadQueue;
  readonly inflows: Inflows;
  readonly outflows: Outflows;
  readonly announcer: Announcer;
  readonly receiver: R;
  readonly intake: Intake;
  private readonly reputation: Reputation;

  constructor(
    private readonly ports: MeshPorts,
    storeBytes: number,
    signal: (message: ViewerMessage) => void,
    createReceiver: (mesh: Mesh) => R,
  ) {
    const { clock } = ports;
    const alarms = (this.alarms = new Alarms(clock));
    const store = (this.store = new Store(ports.checker, storeBytes, {
      claimed: (piece) => this.announcer.announce(piece, piece.seal && piece.held ? 'progress' : 'claim'),
      sealed: (piece) => {
        this.uploads.sealed(piece);
        this.changed(piece, 'milestone');
      },
      gained: (piece, index) => {
        this.outflows.gained(piece, index);
        this.coder.gained(piece, index);
        this.changed(piece, piece.complete ? 'milestone' : 'progress');
      },
      removed: (piece) => this.removed(piece),
    }));
    const coder = (this.coder = new Coder(ports, store, {
      changed: (piece) => {
        this.uploads.resume();
        this.changed(piece, 'progress');
      },
      decoded: (bytes) => this.intake.decoded(bytes),
      lied: (neighbour) => this.intake.drop(neighbour),
    }));
    const neighbourhood = (this.neighbourhood = new Neighbourhood(ports, signal, {
      joined: (neighbour) => {
        this.backOff.ping(neighbour);
        this.reputation.tell(neighbour);
        this.clustering.tell(neighbour);
        this.announcer.greet(neighbour);
      },
      message: (neighbour, message, wireBytes) => {
        this.intake.waste(neighbour, 'controlBytes', wireBytes - ('data' in message ? message.data.length : 0));
        if (neighbourhood.neighbours.has(neighbour)) this.receive(neighbour, message);
        alarms.ringDue();
      },
      drain: (neighbour) => this.uploads.drained(neighbour),
      left: (neighbour) => this.left(neighbour),
    }));
    const { neighbours } = neighbourhood;
    this.clustering = new Clustering(clock, neighbourhood);
    this.backOff = new BackOff(clock, neighbours, () => alarms.lagMs > LAGGING_MS || this.receiver.isLoaded);
    const limit = (this.limit = new UploadLimit(clock, this.backOff, () => this.receiver.playedBitsPerSecond));
    this.reputation = new Reputation(clock, neighbours);
    this.uploads = new UploadQueue(clock, alarms, {
      limit,
      coder,
      leadMs: (neighbour) => this.reputation.leadMs(neighbour),
      endFlow: (neighbour, track, stripes) => this.endOutflow(neighbour, track, stripes),
    });
    this.outflows = new Outflows(store, this.uploads);
    const inflows = (this.inflows = new Inflows(
      clock,
      (track, stripes) => this.receiver.flowEnded(track, stripes),
      (neighbour, message) => this.outflows.ended(neighbour, message),
    ));
    this.announcer = new Announcer(clock, alarms, store, neighbours, (piece) => ({
      promised: this.receiver.promised(piece),
      generations: coder.states(piece, this.receiver.isWanted(piece)),
    }));
    const receiver = (this.receiver = createReceiver(this));
    this.intake = new Intake(clock, { store, coder, inflows, neighbourhood, receiver });
  }

  /** From 0 to 1, and the lower the sooner that this viewer could fetch a piece and pass it on. */
  get standing(): number {
    return this.reputation.standing;
  }

  /** Lets go of what has lapsed. To be called every second or so. */
  tidy(): void {
    const { limit, receiver } = this;
    this.store.expire(this.ports.clock.nowMs());
    this.uploads.resume();
    this.pruneFlows();
    this.clustering.trim();
    this.backOff.tidy();
    this.reputation.update(this.uploads.uploadedBytes, limit.capacityBitsPerSecond, receiver);
  }

  limitUploads(rules: UploadRules): void {
    this.limit.rules = rules;
    this.announcer.setOffering(this.limit.bitsPerSecond > 0);
    this.tidy();
  }

  /** Ends the flows of tracks that the player has left. */
  pruneFlows(): void {
    for (const track of this.inflows.all().keys()) if (!this.receiver.followsLive(track)) this.inflows.end(track);
    for (const [track, receivers] of this.outflows.all()) {
      if (this.offersFlows(track)) continue;
      for (const [receiver, { stripes }] of receivers) this.endOutflow(receiver, track, stripes);
    }
  }

  /** Lets go of a piece that has proved to be another file than this viewer's own. Those who sent it are not to blame. */
  reject(piece: Piece): void {
    for (const neighbour of this.neighbourhood.neighbours) {
      if (!neighbour.map.holding(piece)) continue;
      this.inflows.end(piece.id.track, neighbour);
      neighbour.allowance.excuse(countBlocks(piece.missing), this.ports.clock.nowMs());
    }
    this.intake.disown(piece.peerBytes);
    this.store.remove(piece);
    // At once, so that no block of the next file at this place can overtake the news.
    this.announcer.announce(piece, 'claim');
  }

  private offersFlows(track: number): boolean {
    return this.limit.bitsPerSecond > 0 && this.receiver.followsLive(track);
  }

  private endOutflow(neighbour: Neighbour, track: number, stripes: BlockSet): void {
    const message = { type: 'flow-end', track, stripes } as const;
    neighbour.link.send(message);
    this.flowEnded(neighbour, message);
  }

  /** One message ends its stripes both ways. */
  private flowEnded(neighbour: Neighbour, message: FlowMessage): void {
    this.inflows.ended(neighbour, message);
    this.outflows.ended(neighbour, message);
  }

  private changed(piece: Piece, news: 'milestone' | 'progress'): void {
    this.announcer.announce(piece, news);
    this.receiver.changed(piece);
  }

  private removed(piece: Piece): void {
    this.receiver.removed(piece);
    this.uploads.drop((entry) => entry.piece === piece);
    // Every viewer lets a live piece go at about the same time, so that needs no word.
    if (piece.expiresAtMs > this.ports.clock.nowMs() || !piece.complete) this.announcer.announce(piece, 'progress');
    else for (const { map } of this.neighbourhood.neighbours) map.forget(piece);
  }

  private left(neighbour: Neighbour): void {
    this.inflows.left(neighbour);
    this.outflows.left(neighbour);
    this.uploads.drop(({ to }) => to === neighbour);
    this.receiver.left(neighbour);
  }

  private receive(from: Neighbour, message: PeerMessage): void {
    switch (message.type) {
      case 'block':
      case 'coded-block':
        return void this.intake.block(from, message);
      case 'maps':
        for (const entry of message.entries) this.heard(from, entry);
        if (from.map.isKnown) return;
        from.map.isKnown = true;
        return this.receiver.met();
      case 'request':
        return this.serve(from, message);
      case 'coded-request': {
        const piece = this.store.find(message.piece);
        const span = this.coder.mode !== 'off' && piece?.spans[message.generation];
        return void (span && this.uploads.allowCoded(from, piece!, span, message.allowance));
      }
      case 'cancel':
      case 'receipt': {
        this.outflows.decline(from, message.piece, message.blocks);
        const piece = this.store.find(message.piece);
        return piece && this.uploads.cancel(from, piece, message.blocks);
      }
      case 'busy': {
        const piece = this.store.find(message.piece);
        return piece && this.receiver.refused(from, piece, message.blocks);
      }
      case 'voucher':
        return this.intake.voucher(from, message.voucher);
      case 'seal':
        return this.intake.seal(from, message.seal);
      case 'ping':
        return this.backOff.answer(from);
      case 'pong':
        return this.backOff.answered(from, message);
      case 'standing':
        return void (from.standing = message.standing);
      case 'status':
        return void (from.status = message);
      case 'profile':
        return this.clustering.heard(from, message);
      case 'flow-request':
        return this.outflows.requested(from, message, this.offersFlows(message.track));
      case 'flow-grant':
        return this.inflows.granted(from, message);
      case 'flow-end':
        return this.flowEnded(from, message);
    }
  }

  private heard(from: Neighbour, entry: MapEntry): void {
    const isGain = from.map.record(entry);
    const piece = this.store.find(entry.piece) ?? (entry.blockCount && this.receiver.takeEarly(from, entry.piece));
    if (!piece) return;
    if (entry.held) this.uploads.cancel(from, piece, entry.held);
    this.announcer.heard(from, piece);
    this.receiver.heard(from, piece, entry, isGain);
  }

  private serve(to: Neighbour, { piece: id, blocks, withSeal }: RequestMessage): void {
    const piece = this.limit.bitsPerSecond ? this.store.find(id) : undefined;
    // It may be asking for a file that this viewer has since let go, and would take these blocks for lies.
    if (piece) return this.uploads.request(to, piece, blocks, withSeal || !piece.seal || to.map.hasNamesakeOf(piece));
    to.link.send({ type: 'maps', entries: [unsealedEntry(id, false)] });
    if (blocks) to.link.send({ type: 'busy', piece: id, blocks });
  }
}
