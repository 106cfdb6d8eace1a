import { orderPieces } from '../adaptation/give-to-get.ts';
import { chooseSenders, type PotentialSender, type SenderRule } from '../adaptation/sender-selection.ts';
import { blockBit, blockIndices, type BlockSet, EVERY_BLOCK, firstBlocks } from '../protocol/block-set.ts';
import { pickBlocks, type Sender } from './block-picking.ts';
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
  ) {
    this.meter = new ThroughputMeter(ports.clock);
  }

  has(piece: Piece): boolean {
    return this.active.has(piece);
  }

  start(piece: Piece, urgency: Urgency): void {
    const rotation = this.ports.random();
    const download = this.active.get(piece);
    if (download) download.urgency = urgency;
    else
      this.active.set(piece, { piece, rotation, urgency, asked: new Map(), askedForSeal: new Set(), metered: false });
    if (!this.ticking) this.tick();
    this.schedule();
  }

  stop(piece: Piece): void {
    const download = this.active.get(piece);
    if (!download) return;
    this.active.delete(piece);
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
  arrived(neighbour: Neighbour, piece: Piece, index: number, bytes: number): boolean {
    const nowMs = this.ports.clock.nowMs();
    const download = this.active.get(piece);
    const asked = download !== undefined && this.release(download, neighbour, blockBit(index)) !== 0n;
    if (asked) neighbour.blockMs += (Math.max(nowMs - neighbour.quietSinceMs, 1) - neighbour.blockMs) / 4;
    neighbour.quietSinceMs = nowMs;
    if (download) {
      this.beginMetering(download);
      this.meter.count(bytes);
    }
    return asked;
  }

  refused(neighbour: Neighbour, piece: Piece, blocks: BlockSet): void {
    const download = this.active.get(piece);
    if (download) this.release(download, neighbour, blocks);
    neighbour.busyUntilMs = this.ports.clock.nowMs() + BUSY_MS;
    this.schedule();
  }

  /** Moves all that a neighbour owes to the others. */
  abandon(neighbour: Neighbour): void {
    for (const download of this.active.values()) {
      this.withdraw(download, neighbour, download.asked.get(neighbour) ?? 0n);
      download.askedForSeal.delete(neighbour);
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
    let wanted = piece.missing & ~piece.checking & ~piece.claimed & ~pushed;
    for (const blocks of asked.values()) wanted &= ~blocks;
    if (wanted) this.askFor(download, wanted, this.choose(offers, piece.missing));
  }

  private offersFor({ piece, rotation }: Download, nowMs: number): Offer[] {
    return [...this.neighbours].flatMap((neighbour) => {
      const holding = neighbour.holding(piece);
      if (!holding || !neighbour.reliable(nowMs) || nowMs < neighbour.busyUntilMs) return [];
      const { owedBlocks, blockMs, status, standing } = neighbour;
      return { ...holding, ...status, neighbour, owedBlocks, blockMs, draw: (1000 * standing * rotation) % 1 };
    });
  }

  private choose(offers: readonly Offer[], blocks: BlockSet): readonly Offer[] {
    const spareBitsPerSecond = Math.max(0, (this.meter.bitsPerSecond ?? 0) - this.followed.bitsPerSecond);
    const able = offers.filter(({ held }) => held & blocks);
    return chooseSenders(this.senderRule, able, spareBitsPerSecond);
  }

  /** The first blocks are asked for with the seal, unless the piece has only been claimed so far. */
  private askForSeal(download: Download, offers: readonly Offer[]): void {
    const waitMs = ({ owedBlocks, blockMs }: Offer): number => (owedBlocks + 1) * blockMs;
    const [holder] = this.choose(offers, EVERY_BLOCK).toSorted((a, b) => waitMs(a) - waitMs(b));
    if (holder) return this.askFor(download, firstBlocks(holder.blockCount), [holder]);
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
    if (!neighbour.owedBlocks) neighbour.quietSinceMs = this.ports.clock.nowMs();
    neighbour.owedBlocks += blockIndices(blocks).length;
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
