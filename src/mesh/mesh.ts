import { type BlockSet, firstBlocks } from '../protocol/block-set.ts';
import {
  type BlockMessage,
  type CodedBlockMessage,
  type CodedRequestMessage,
  type MapEntry,
  type PeerMessage,
  sealTag,
} from '../protocol/peer-messages.ts';
import type { PieceId } from '../protocol/piece-id.ts';
import { MAX_BLOCKS, type Seal } from '../protocol/seal.ts';
import type { ViewerMessage } from '../protocol/signaling-messages.ts';
import { Announcer } from './announcer.ts';
import { Clustering } from './clustering.ts';
import { Coder } from './coder.ts';
import { Downloads } from './downloads.ts';
import { Flows } from './flows.ts';
import { FollowedTracks } from './followed-tracks.ts';
import type { Neighbour } from './neighbour.ts';
import { Neighbourhood } from './neighbourhood.ts';
import type { Piece } from './piece.ts';
import type { MeshPorts } from './ports.ts';
import { Reputation } from './reputation.ts';
import { Standing } from './standing.ts';
import { Store, type Verdict } from './store.ts';
import { UploadCapacity } from './upload-capacity.ts';
import { Uploads } from './uploads.ts';

/** A piece that came early is kept this many of its durations for the player to ask for it. */
const UNASKED_PIECE_DURATIONS = 5;

/** This viewer's dealings with its neighbours: routes their messages to the parts that act on them. */
export class Mesh {
  readonly counts = {
    peerBytes: 0,
    pushedBytes: 0,
    codedBytes: 0,
    controlBytes: 0,
    duplicateBytes: 0,
    droppedPeers: 0,
  };
  readonly store: Store;
  readonly coder: Coder;
  readonly neighbourhood: Neighbourhood;
  readonly clustering: Clustering;
  readonly followed: FollowedTracks;
  readonly uploads: Uploads;
  readonly flows: Flows;
  readonly downloads: Downloads;
  readonly standing: Standing;
  readonly capacity: UploadCapacity;
  private readonly announcer: Announcer;
  private readonly reputation: Reputation;

  /** `onLinks` is called when a link has brought its first buffer map, or has ended. */
  constructor(
    private readonly ports: MeshPorts,
    storeBytes: number,
    signal: (message: ViewerMessage) => void,
    private readonly onLinks: () => void,
  ) {
    const { clock } = ports;
    this.store = new Store(ports.checker, storeBytes, {
      claimed: (piece) => this.claimed(piece),
      sealed: (piece) => {
        this.flows.push(piece);
        this.changed(piece, 'milestone');
      },
      gained: (piece, index) => {
        this.coder.gained(piece, index);
        this.changed(piece, piece.complete ? 'milestone' : 'progress');
      },
      removed: (piece) => {
        this.downloads.stop(piece);
        this.uploads.drop((_, uploaded) => uploaded === piece);
        this.announcer.announce(piece, 'progress');
      },
    });
    this.coder = new Coder(ports, this.store, {
      changed: (piece) => this.changed(piece, 'progress'),
      decoded: (bytes) => (this.counts.peerBytes += bytes),
      lied: (neighbour) => this.drop(neighbour),
    });
    this.neighbourhood = new Neighbourhood(ports, signal, {
      joined: (neighbour) => {
        this.standing.tell(neighbour);
        this.clustering.tell(neighbour);
        this.announcer.greet(neighbour);
      },
      message: (neighbour, message, wireBytes) => this.receive(neighbour, message, wireBytes),
      drain: (neighbour) => this.uploads.pump(neighbour),
      left: (neighbour) => this.left(neighbour),
    });
    const { neighbours } = this.neighbourhood;
    this.clustering = new Clustering(clock, this.neighbourhood);
    this.followed = new FollowedTracks(clock);
    this.capacity = new UploadCapacity(clock, () => this.followed.bitsPerSecond);
    this.uploads = new Uploads(clock, this.capacity, this.coder);
    this.flows = new Flows(clock, neighbours, this.followed, this.uploads, this.capacity);
    this.downloads = new Downloads(ports, neighbours, this.flows, this.followed, this.coder);
    this.standing = new Standing(ports, neighbours);
    this.reputation = new Reputation(clock, neighbours);
    this.announcer = new Announcer(clock, this.store, neighbours, this.coder, this.flows);
  }

  /** Lets go of what has lapsed. To be called every second or so. */
  tidy(): void {
    this.store.expire(this.ports.clock.nowMs());
    this.uploads.drop((_neighbour, _piece, idle) => idle);
    this.flows.prune();
    this.clustering.trim();
    this.reputation.update(this.uploads.uploadedBytes, this.capacity.bitsPerSecond, this.followed.all().length);
    this.standing.update(this.capacity.bitsPerSecond, this.followed.bitsPerSecond);
  }

  private claimed(piece: Piece): void {
    if (piece.seal) this.flows.decline(piece, piece.claimed & piece.missing);
    else if (piece.claimed) this.flows.decline(piece, firstBlocks(MAX_BLOCKS));
    this.downloads.review(piece);
    this.announcer.announce(piece, 'claim');
  }

  private changed(piece: Piece, news: 'milestone' | 'progress'): void {
    this.uploads.forward(piece);
    this.announcer.announce(piece, news);
    if (piece.complete) this.downloads.stop(piece);
    else this.downloads.review(piece);
    piece.onChange?.();
  }

  private left(neighbour: Neighbour): void {
    this.flows.left(neighbour);
    this.uploads.drop((receiver) => receiver === neighbour);
    this.downloads.abandon(neighbour);
    // Backups count their turns from here, so that they do not all start at once.
    for (const piece of this.store.all()) if (neighbour.holding(piece)) piece.newsAtMs = this.ports.clock.nowMs();
    this.onLinks();
  }

  private receive(from: Neighbour, message: PeerMessage, wireBytes: number): void {
    this.counts.controlBytes += wireBytes - ('data' in message ? message.data.length : 0);
    switch (message.type) {
      case 'maps':
        for (const entry of message.entries) this.receiveEntry(from, entry);
        if (from.mapped) return;
        from.mapped = true;
        return this.onLinks();
      case 'standing':
        from.standing = message.standing;
        return;
      case 'status':
        from.status = message;
        return;
      case 'profile':
        return this.clustering.heard(from, message);
      case 'request':
        return this.serve(from, message.piece, message.blocks, message.withSeal);
      case 'cancel': {
        from.decline(message.piece, message.blocks);
        const piece = this.store.find(message.piece);
        return piece && this.uploads.cancel(from, piece, message.blocks);
      }
      case 'busy': {
        const piece = this.store.find(message.piece);
        return piece && this.downloads.refused(from, piece, message.blocks);
      }
      case 'seal':
        from.sealCheck = this.receiveSeal(from, message.seal);
        return;
      case 'coded-request':
        return this.serveCoded(from, message);
      case 'block':
      case 'coded-block':
        return void this.receiveBlock(from, message);
      case 'flow-request':
        return this.flows.requested(from, message);
      case 'flow-grant':
        return this.flows.granted(from, message);
      case 'flow-end':
        return this.flows.ended(from, message.track);
    }
  }

  private serve(to: Neighbour, id: PieceId, blocks: BlockSet, withSeal: boolean): void {
    const piece = this.store.find(id);
    const refused = piece && !this.uploads.isBusy(to, this.reputation.favours(to)) ? 0n : blocks;
    if (piece) this.uploads.add(to, piece, blocks & ~refused, withSeal);
    if (refused) to.link.send({ type: 'busy', piece: id, blocks: refused });
  }

  private serveCoded(to: Neighbour, { piece: id, generation, allowance }: CodedRequestMessage): void {
    const piece = this.store.find(id);
    const span = piece?.spans[generation];
    if (!span || this.coder.mode === 'off') return;
    // A generation that has been taken on is served to its end.
    const busy =
      allowance && !this.uploads.isCoding(to, piece, span) && this.uploads.isBusy(to, this.reputation.favours(to));
    if (busy) to.link.send({ type: 'busy', piece: id, blocks: span.blocks });
    else this.uploads.allowCoded(to, piece, span, allowance);
  }

  private receiveEntry(from: Neighbour, entry: MapEntry): void {
    const nowMs = this.ports.clock.nowMs();
    const gained = from.record(entry, nowMs);
    const piece = this.store.find(entry.piece) ?? (entry.blockCount ? this.takeEarly(entry.piece) : undefined);
    if (!piece) return;
    if (gained && from.reliable(nowMs)) piece.newsAtMs = nowMs;
    this.uploads.confirm(from, piece, entry);
    this.downloads.review(piece);
    piece.onChange?.();
  }

  /** Starts on a live piece that neighbours have before this viewer's own manifest lists it. */
  private takeEarly(id: PieceId): Piece | undefined {
    const followed = this.followed.get(id.track);
    if (!followed || !this.followed.isUpcoming(id)) return undefined;
    const piece = this.store.open(id);
    piece.priority = followed.priority;
    piece.expiresAtMs = this.ports.clock.nowMs() + UNASKED_PIECE_DURATIONS * followed.durationMs;
    this.downloads.start(piece, { timeLeftMs: () => 2 * followed.durationMs, slackMs: () => followed.durationMs });
    return piece;
  }

  private async receiveSeal(from: Neighbour, seal: Seal): Promise<void> {
    const piece = this.store.find(seal.piece) ?? this.takeEarly(seal.piece);
    if (!piece) return;
    const nowMs = this.ports.clock.nowMs();
    const { claimed = false, held = 0n, generations = [] } = from.holding(piece) ?? {};
    from.record(
      {
        piece: seal.piece,
        claimed,
        blockCount: seal.hashes.length,
        tag: sealTag(seal),
        pushed: from.isPushed(seal.piece.track),
        held,
        generations,
      },
      nowMs,
    );
    const verdict = await this.store.addSeal(piece, seal);
    if (verdict === 'false') return this.drop(from);
    if (verdict === 'accepted') piece.newsAtMs = nowMs;
    else if (!piece.seal) from.disregard(piece);
    this.downloads.review(piece);
    piece.onChange?.();
  }

  private async receiveBlock(from: Neighbour, block: BlockMessage | CodedBlockMessage): Promise<void> {
    const { counts } = this;
    const bytes = block.data.length;
    const piece = this.store.find(block.piece);
    if (piece && !piece.seal) await from.sealCheck;
    const usable = piece && !from.hasNamesakeOf(piece) && !this.neighbourhood.isBanned(from.id);
    const asked = usable && this.downloads.arrived(from, piece, block);
    let verdict: Verdict = 'useless';
    if (usable && block.type === 'block') verdict = await this.store.addBlock(piece, block.index, block.data, 'peer');
    // Coded blocks cannot be checked as they come, so only a neighbour who has been asked may add any.
    else if (usable && block.type === 'coded-block' && asked) verdict = this.coder.add(from, piece, block);
    if (verdict === 'false') this.drop(from);
    else if (verdict === 'useless') {
      counts.duplicateBytes += bytes;
      // A recoder has nothing new to give until it has been sent more itself.
      if (block.type === 'coded-block' && piece)
        this.downloads.refused(from, piece, piece.spans[block.generation]?.blocks ?? 0n);
    } else {
      from.credit();
      from.usedAtMs = this.ports.clock.nowMs();
      from.round.receivedBytes += bytes;
      piece!.newsAtMs = block.type === 'block' ? piece!.newsAtMs : this.ports.clock.nowMs();
      counts[block.type === 'block' ? 'peerBytes' : 'codedBytes'] += bytes;
      if (!asked) counts.pushedBytes += bytes;
    }
    this.downloads.schedule();
  }

  private drop(liar: Neighbour): void {
    if (!this.neighbourhood.isBanned(liar.id)) this.counts.droppedPeers++;
    this.neighbourhood.ban(liar);
  }
}
