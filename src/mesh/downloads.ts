import { orderPieces } from '../adaptation/give-to-get.ts';
import { chooseSenders, type PotentialSender, type SenderRule } from '../adaptation/sender-selection.ts';
import { blockBit, blockIndices, type BlockSet, EVERY_BLOCK, firstBlocks } from '../protocol/block-set.ts';
import type { Span } from '../protocol/generations.ts';
import type { BlockMessage, CodedBlockMessage } from '../protocol/peer-messages.ts';
import { pickBlocks, type Sender } from './block-picking.ts';
import { CodedRequests } from './coded-requests.ts';
import type { Coder } from './coder.ts';
import type { Flows } from './flows.ts';
import type { FollowedTracks } from './followed-tracks.ts';
import type { Holding, Neighbour } from './neighbour.ts';
import type { Piece } from './piece.ts';
import type { MeshPorts } from './ports.ts';
import { ThroughputMeter } from './throughput-meter.ts';

const TICK_MS = 200;
const BUSY_MS = 200;
const MIN_SILENCE_MS = 600;
const MAX_SILENCE_MS = 2000;

/** Read afresh at each planning. */
export interface Urgency {
  timeLeftMs(): number;
  /** How long neighbours have left before the origin is turned to. */
  slackMs(): number;
}

interface Offer extends Holding, PotentialSender, Sender {
  readonly neighbour: Neighbour;
}

interface Download {
  readonly piece: Piece;
  readonly rotation: number;
  readonly asked: Map<Neighbour, BlockSet>;
  readonly askedForSeal: Set<Neighbour>;
  readonly coded: CodedRequests;
  urgency: Urgency;
  /** When some neighbour was first seen to have blocks of it. */
  offeredAtMs?: number;
  metered: boolean;
}

/** Pulls the blocks that flows do not bring, from several neighbours at once. */
export class Downloads {
  senderRule: SenderRule = 'soonest';
  readonly meter: ThroughputMeter;
  private readonly active = new Map<Piece, Download>();
  /** Silent at the last tick. A second tick must agree, as this tab may only have been too busy to hear them. */
  private suspects = new Set<Neighbour>();
  private scheduled = false;
  private ticking = false;

  constructor(
    private readonly ports: MeshPorts,
    private readonly neighbours: ReadonlySet<Neighbour>,
    private readonly flows: Flows,
    private readonly followed: FollowedTracks,
    private readonly coder: Coder,
  ) {
    this.meter = new ThroughputMeter(ports.clock);
  }

  start(piece: Piece, urgency: Urgency): void {
    const rotation = this.ports.random();
    const download = this.active.get(piece);
    if (download) download.urgency = urgency;
    else
      this.active.set(piece, {
        piece,
        rotation,
        urgency,
        asked: new Map(),
        askedForSeal: new Set(),
        coded: new CodedRequests(piece, this.ports.clock),
        metered: false,
      });
    piece.wanted = true;
    if (!this.ticking) this.tick();
    this.schedule();
  }

  stop(piece: Piece): void {
    const download = this.active.get(piece);
    if (!download) return;
    this.active.delete(piece);
    piece.wanted = false;
    download.coded.stop(EVERY_BLOCK);
    for (const [neighbour, blocks] of download.asked) this.withdraw(download, neighbour, blocks);
    if (download.metered) this.meter.end();
    this.schedule();
  }

  /** Takes back requests for blocks that now come from the origin, or that their sender no longer has. */
  review(piece: Piece): void {
    const download = this.active.get(piece);
    if (!download) return;
    for (const neighbour of download.asked.keys()) {
      this.withdraw(download, neighbour, piece.claimed | ~(neighbour.holding(piece)?.held ?? 0n));
    }
    this.schedule();
  }

  /** Notes a block's arrival, before its check. Says whether it was asked for. */
  arrived(neighbour: Neighbour, piece: Piece, block: BlockMessage | CodedBlockMessage): boolean {
    const nowMs = this.ports.clock.nowMs();
    const download = this.active.get(piece);
    const asked =
      download !== undefined &&
      (block.type === 'block'
        ? this.release(download, neighbour, blockBit(block.index)) !== 0n
        : download.coded.arrived(neighbour, block.generation));
    if (asked) neighbour.blockMs += (Math.max(nowMs - neighbour.quietSinceMs, 1) - neighbour.blockMs) / 4;
    neighbour.quietSinceMs = nowMs;
    if (download) {
      this.beginMetering(download);
      this.meter.count(block.data.length);
    }
    return asked;
  }

  refused(neighbour: Neighbour, piece: Piece, blocks: BlockSet): void {
    const download = this.active.get(piece);
    if (download) this.release(download, neighbour, blocks);
    download?.coded.stop(blocks, neighbour);
    neighbour.busyUntilMs = this.ports.clock.nowMs() + BUSY_MS;
    this.schedule();
  }

  /** Moves all that a neighbour owes to the others. */
  abandon(neighbour: Neighbour): void {
    for (const download of this.active.values()) {
      this.withdraw(download, neighbour, download.asked.get(neighbour) ?? 0n);
      download.askedForSeal.delete(neighbour);
      download.coded.stop(EVERY_BLOCK, neighbour);
    }
    this.schedule();
  }

  /** Plans once for a burst of events. */
  schedule(): void {
    if (this.scheduled || !this.active.size) return;
    this.scheduled = true;
    void Promise.resolve().then(() => {
      this.scheduled = false;
      const wanted = [...this.active.values()].map((download) => {
        const { piece, urgency } = download;
        const holders = [...this.neighbours].filter((neighbour) => neighbour.holding(piece)?.held).length;
        return { download, holders, priority: piece.priority, timeLeftMs: urgency.timeLeftMs() };
      });
      for (const { download } of orderPieces(wanted)) this.plan(download);
    });
  }

  private plan(download: Download): void {
    const { piece, asked, urgency } = download;
    // Blocks cannot be checked before the seal is here, so until then one sender is enough.
    if (!piece.seal && (asked.size || piece.claimed)) return;
    const nowMs = this.ports.clock.nowMs();
    const offers = this.offersFor(download, nowMs);
    if (!offers.length) return;
    if (offers.some(({ held }) => held)) download.offeredAtMs ??= nowMs;
    const pushed = this.flows.awaited(piece, download.offeredAtMs ?? nowMs, urgency.slackMs());
    if (!piece.seal) return pushed ? undefined : this.askForSeal(download, offers);
    let coming = piece.claimed | piece.checking | pushed;
    for (const blocks of asked.values()) coming |= blocks;
    let wanted = piece.lacking & ~coming;
    for (const span of this.coder.asks ? piece.spans : []) {
      if (this.askForCoded(download, span, offers, coming)) wanted &= ~span.blocks;
    }
    if (wanted) this.askFor(download, wanted, this.choose(offers.filter(({ held }) => held & piece.missing)));
  }

  /** Says whether the generation is left to coded blocks. */
  private askForCoded(download: Download, span: Span, offers: readonly Offer[], coming: BlockSet): boolean {
    const { piece, coded } = download;
    const needed = (this.coder.needed(piece, span) ?? 0) - blockIndices(coming & piece.missing & span.blocks).length;
    if (needed <= 0) {
      coded.stop(span.blocks);
      return false;
    }
    const senders = this.choose(offers.filter(({ generations }) => this.coder.canSend(generations[span.generation])));
    const count = needed - coded.outstanding(span);
    if (senders.length && count > 0) {
      coded.allow(
        span,
        senders.map(({ neighbour }) => neighbour),
        count,
      );
      this.flows.decline(piece, span.blocks & piece.missing & ~coming);
      this.beginMetering(download);
    }
    return senders.length > 0 || coded.outstanding(span) > 0;
  }

  private offersFor({ piece, rotation }: Download, nowMs: number): Offer[] {
    return [...this.neighbours].flatMap((neighbour) => {
      const holding = neighbour.holding(piece);
      if (!holding || !neighbour.reliable(nowMs) || nowMs < neighbour.busyUntilMs) return [];
      const { owedBlocks, blockMs, status, standing } = neighbour;
      return { ...holding, ...status, neighbour, owedBlocks, blockMs, draw: (1000 * standing * rotation) % 1 };
    });
  }

  private choose(offers: readonly Offer[]): readonly Offer[] {
    const spareBitsPerSecond = Math.max(0, (this.meter.bitsPerSecond ?? 0) - this.followed.bitsPerSecond);
    return chooseSenders(this.senderRule, offers, spareBitsPerSecond);
  }

  /** The first blocks are asked for with the seal, unless the piece has only been claimed so far. */
  private askForSeal(download: Download, offers: readonly Offer[]): void {
    const waitMs = ({ owedBlocks, blockMs }: Offer): number => (owedBlocks + 1) * blockMs;
    const [holder] = this.choose(offers.filter(({ held }) => held)).toSorted((a, b) => waitMs(a) - waitMs(b));
    // Asking for just one leaves the rest to be coded, and still shows whether the holder answers.
    const blocks = holder && this.coder.asks ? holder.held & -holder.held : firstBlocks(holder?.blockCount ?? 0);
    if (holder) return this.askFor(download, blocks, [holder]);
    const isAsked = offers.some(({ neighbour }) => download.askedForSeal.has(neighbour));
    if (offers[0] && !isAsked) this.ask(download, offers[0].neighbour, 0n);
  }

  private askFor(download: Download, blocks: BlockSet, senders: readonly Offer[]): void {
    const shares = pickBlocks(blocks, senders, download.rotation);
    senders.forEach(({ neighbour }, place) => shares[place] && this.ask(download, neighbour, shares[place]));
  }

  private ask(download: Download, neighbour: Neighbour, blocks: BlockSet): void {
    const { piece, asked, askedForSeal } = download;
    const withSeal = !piece.seal && !askedForSeal.has(neighbour);
    if (withSeal) askedForSeal.add(neighbour);
    neighbour.link.send({ type: 'request', piece: piece.id, withSeal, blocks });
    if (!blocks) return;
    this.flows.decline(piece, blocks, neighbour);
    this.beginMetering(download);
    neighbour.owe(blockIndices(blocks).length, this.ports.clock.nowMs());
    asked.set(neighbour, (asked.get(neighbour) ?? 0n) | blocks);
  }

  private beginMetering(download: Download): void {
    if (!download.metered) this.meter.begin();
    download.metered = true;
  }

  private withdraw(download: Download, neighbour: Neighbour, blocks: BlockSet): void {
    const released = this.release(download, neighbour, blocks);
    if (released) neighbour.link.send({ type: 'cancel', piece: download.piece.id, blocks: released });
  }

  private release({ asked }: Download, neighbour: Neighbour, blocks: BlockSet): BlockSet {
    const before = asked.get(neighbour) ?? 0n;
    if (before & ~blocks) asked.set(neighbour, before & ~blocks);
    else asked.delete(neighbour);
    neighbour.owedBlocks -= blockIndices(before & blocks).length;
    return before & blocks;
  }

  private tick(): void {
    const nowMs = this.ports.clock.nowMs();
    const silent = [...this.neighbours].filter(({ owedBlocks, quietSinceMs, blockMs }) => {
      return owedBlocks && nowMs - quietSinceMs > Math.min(Math.max(3 * blockMs, MIN_SILENCE_MS), MAX_SILENCE_MS);
    });
    for (const neighbour of silent.filter((candidate) => this.suspects.has(candidate))) {
      neighbour.blockMs = nowMs - neighbour.quietSinceMs;
      neighbour.shun(nowMs);
      this.abandon(neighbour);
    }
    this.suspects = new Set(silent);
    this.ticking = this.active.size > 0;
    if (this.ticking) this.ports.clock.after(TICK_MS, () => this.tick());
    this.schedule();
  }
}
