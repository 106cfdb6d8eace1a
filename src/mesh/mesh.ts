import { type BlockSet, countBlocks, firstBlocks } from '../protocol/block-set.ts';
import { type CodedRequestMessage, type PeerMessage, UNKNOWN_HOPS, unsealedEntry } from '../protocol/peer-messages.ts';
import type { PieceId } from '../protocol/piece-id.ts';
import { MAX_BLOCKS } from '../protocol/seal.ts';
import type { ViewerMessage } from '../protocol/signaling-messages.ts';
import { Announcer } from './announcer.ts';
import { BackOff } from './back-off.ts';
import { Clustering } from './clustering.ts';
import { Coder } from './coder.ts';
import { Downlink } from './downlink.ts';
import { Downloads } from './downloads.ts';
import { Flows } from './flows.ts';
import { FollowedTracks } from './followed-tracks.ts';
import { Intake } from './intake.ts';
import type { Neighbour } from './neighbour.ts';
import { Neighbourhood } from './neighbourhood.ts';
import type { Piece } from './piece.ts';
import type { MeshPorts } from './ports.ts';
import { Reputation } from './reputation.ts';
import { RequestPlanner } from './request-planner.ts';
import { Standing } from './standing.ts';
import { Store } from './store.ts';
import { UploadCapacity } from './upload-capacity.ts';
import { type UploadRules, UploadLimit } from './upload-limit.ts';
import { Uploads } from './uploads.ts';

/** This viewer's dealings with its neighbours: routes their messages to the parts that act on them. */
export class Mesh {
  readonly intake: Intake;
  readonly store: Store;
  readonly coder: Coder;
  readonly neighbourhood: Neighbourhood;
  readonly clustering: Clustering;
  readonly followed: FollowedTracks;
  readonly uploads: Uploads;
  readonly flows: Flows;
  readonly downlink: Downlink;
  readonly downloads: Downloads;
  readonly standing: Standing;
  readonly capacity: UploadCapacity;
  readonly backOff: BackOff;
  readonly limit: UploadLimit;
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
        this.flows.sealed(piece);
        this.changed(piece, 'milestone');
      },
      gained: (piece, index, from) => {
        const { neighbour = undefined, hops } =
          typeof from === 'object' ? from : { hops: from === 'origin' ? 0 : UNKNOWN_HOPS };
        piece.hops[index] = this.flows.gained(piece.id, index, hops, neighbour);
        if (piece.complete) this.completed(piece);
        this.coder.gained(piece, index);
        this.changed(piece, piece.complete ? 'milestone' : 'progress');
      },
      removed: (piece) => {
        this.downloads.stop(piece);
        this.uploads.drop((_, uploaded) => uploaded === piece);
        // Every viewer lets a live piece go at about the same time, so that needs no word.
        if (piece.expiresAtMs > clock.nowMs() || !piece.complete) this.announcer.announce(piece, 'progress');
        else for (const neighbour of this.neighbourhood.neighbours) neighbour.forget(piece);
      },
    });
    this.coder = new Coder(ports, this.store, {
      changed: (piece) => this.changed(piece, 'progress'),
      decoded: (bytes) => (this.intake.counts.peerBytes += bytes),
      lied: (neighbour) => this.intake.drop(neighbour),
    });
    this.neighbourhood = new Neighbourhood(ports, signal, {
      joined: (neighbour) => {
        this.backOff.ping(neighbour);
        this.standing.tell(neighbour);
        this.clustering.tell(neighbour);
        this.announcer.greet(neighbour);
      },
      message: (neighbour, message, wireBytes) => this.receive(neighbour, message, wireBytes),
      drain: (neighbour) => this.uploads.drained(neighbour),
      left: (neighbour) => this.left(neighbour),
    });
    const { neighbours } = this.neighbourhood;
    this.clustering = new Clustering(clock, this.neighbourhood);
    this.followed = new FollowedTracks(clock);
    this.backOff = new BackOff(clock, neighbours);
    this.limit = new UploadLimit(clock, this.backOff);
    this.capacity = new UploadCapacity(clock, () => this.followed.bitsPerSecond, this.limit);
    this.uploads = new Uploads(clock, this.capacity, this.coder);
    this.flows = new Flows(clock, neighbours, this);
    this.downlink = new Downlink(clock, this.followed);
    const spareDownload = (): number =>
      Math.max(0, (this.downlink.meter.bitsPerSecond ?? 0) - this.followed.bitsPerSecond);
    this.downloads = new Downloads(
      ports,
      neighbours,
      new RequestPlanner(neighbours, this.flows, this.coder, spareDownload),
      this.downlink,
    );
    this.intake = new Intake(clock, this);
    this.standing = new Standing(ports, neighbours);
    this.reputation = new Reputation(clock, neighbours);
    this.announcer = new Announcer(clock, this.store, neighbours, this.coder, this.flows, this.uploads);
  }

  /** Lets go of what has lapsed. To be called every second or so. */
  tidy(): void {
    this.store.expire(this.ports.clock.nowMs());
    this.uploads.drop((_neighbour, _piece, idle) => idle);
    this.flows.prune();
    this.clustering.trim();
    this.reputation.update(this.uploads.uploadedBytes, this.capacity.bitsPerSecond, this.followed.all().length);
    this.backOff.tidy();
    this.keepToLimit();
  }

  limitUploads(rules: UploadRules): void {
    this.limit.rules = rules;
    const uploads = this.limit.bitsPerSecond > 0;
    this.announcer.setOffering(uploads);
    this.keepToLimit();
    if (!uploads) this.uploads.drop(() => true);
  }

  /** Lets go of a piece that has proved to be another file than this viewer's own. Those who sent it are not to blame. */
  reject(piece: Piece): void {
    const { track } = piece.id;
    for (const neighbour of this.neighbourhood.neighbours) {
      if (!neighbour.holding(piece)) continue;
      this.flows.endInflow(neighbour, track);
      neighbour.allowance.excuse(track, piece.missing, this.ports.clock.nowMs());
    }
    this.intake.counts.peerBytes -= piece.peerBytes;
    this.intake.counts.duplicateBytes += piece.peerBytes;
    this.store.remove(piece);
    // At once, so that no block of the next file at this place can overtake the news.
    this.announcer.announce(piece, 'claim');
  }

  private keepToLimit(): void {
    this.flows.shed(this.limit.bitsPerSecond);
    this.standing.update(this.capacity.bitsPerSecond, this.followed.bitsPerSecond, this.limit.bitsPerSecond);
  }

  private completed(piece: Piece): void {
    const timeLeftMs = this.downloads.get(piece)?.urgency.timeLeftMs() ?? 0;
    this.flows.adopt(piece, this.downlink.spareStripes(timeLeftMs, piece.seal!.blockBytes));
  }

  private claimed(piece: Piece): void {
    if (piece.seal) this.flows.decline(piece, piece.claimed & piece.missing);
    else if (piece.claimed) this.flows.decline(piece, firstBlocks(MAX_BLOCKS));
    this.downloads.review(piece);
    this.announcer.announce(piece, piece.seal && piece.held ? 'progress' : 'claim');
  }

  private changed(piece: Piece, news: 'milestone' | 'progress'): void {
    this.uploads.forward(piece);
    this.announcer.announce(piece, news);
    if (piece.complete) this.downloads.stop(piece);
    else if (news === 'milestone' || this.coder.asks) this.downloads.review(piece);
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
    this.intake.waste(from, 'controlBytes', wireBytes - ('data' in message ? message.data.length : 0));
    if (!this.neighbourhood.neighbours.has(from)) return;
    switch (message.type) {
      case 'maps':
        for (const entry of message.entries) this.intake.entry(from, entry);
        if (from.mapped) return;
        from.mapped = true;
        return this.onLinks();
      case 'standing':
        from.standing = message.standing;
        return;
      case 'ping':
        return this.backOff.answer(from);
      case 'pong':
        return this.backOff.answered(from, message);
      case 'receipt': {
        from.decline(message.piece, message.blocks);
        const piece = this.store.find(message.piece);
        return piece && this.uploads.confirm(from, piece, { held: message.blocks, generations: [] });
      }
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
      case 'voucher':
        from.voucher = message.voucher;
        return;
      case 'seal':
        from.sealCheck = this.intake.seal(from, message.seal);
        return;
      case 'coded-request':
        return this.serveCoded(from, message);
      case 'block':
      case 'coded-block':
        return void this.intake.block(from, message);
      case 'flow-request':
        return this.flows.requested(from, message);
      case 'flow-grant':
        return this.flows.granted(from, message);
      case 'flow-end':
        return this.flows.ended(from, message);
    }
  }

  private serve(to: Neighbour, id: PieceId, blocks: BlockSet, withSeal: boolean): void {
    const piece = this.limit.bitsPerSecond ? this.store.find(id) : undefined;
    const isTaken = piece && !this.uploads.isBusy(to, this.reputation.favours(to));
    const refused = isTaken ? this.uploads.beyondLimit(piece, blocks) : blocks;
    if (isTaken) to.allowance.asked(piece, countBlocks(blocks & ~refused));
    // It may be asking for a file that this viewer has since let go, and would take these blocks for lies.
    const needsSeal = withSeal || (piece && (!piece.seal || to.hasNamesakeOf(piece)));
    if (piece) this.uploads.add(to, piece, blocks & ~refused, needsSeal ? 'now' : false);
    else to.link.send({ type: 'maps', entries: [unsealedEntry(id, false)] });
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
}
