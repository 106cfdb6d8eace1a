import { HIGH_PRIORITY_MS, orderPieces } from '../adaptation/give-to-get.ts';
import { blockBit, type BlockSet } from '../protocol/block-set.ts';
import type { BlockMessage, CodedBlockMessage } from '../protocol/peer-messages.ts';
import { roomOf } from './block-picking.ts';
import type { Downlink } from './downlink.ts';
import { Download, type Urgency } from './download.ts';
import { Neighbour } from './neighbour.ts';
import type { Piece } from './piece.ts';
import type { MeshPorts } from './ports.ts';
import type { RequestPlanner } from './request-planner.ts';

const TICK_MS = 200;
const BUSY_MS = 200;
const MIN_SILENCE_MS = 600;
const MAX_SILENCE_MS = 2000;

/** The pieces being pulled from neighbours: plans their requests in order of need, and moves them off silent senders. */
export class Downloads {
  private readonly active = new Map<Piece, Download>();
  /** Silent at the last tick. A second tick must agree, as this tab may only have been too busy to hear them. */
  private suspects = new Set<Neighbour>();
  private readonly causes = new Set<Download | Neighbour | 'all'>();
  /** Whether the downlink's window held requests back at the last planning. */
  private wasFull = false;
  private ticking = false;

  constructor(
    private readonly ports: MeshPorts,
    private readonly neighbours: ReadonlySet<Neighbour>,
    readonly planner: RequestPlanner,
    private readonly downlink: Downlink,
  ) {}

  start(piece: Piece, urgency: Urgency): void {
    const rotation = this.ports.random();
    const download =
      this.active.get(piece) ?? new Download(piece, urgency, rotation, this.ports.clock, this.downlink.meter);
    download.urgency = urgency;
    this.active.set(piece, download);
    piece.wanted = true;
    if (!this.ticking) this.tick();
    this.schedule(download);
  }

  get(piece: Piece): Download | undefined {
    return this.active.get(piece);
  }

  stop(piece: Piece): void {
    this.active.get(piece)?.end();
    piece.wanted = false;
    if (this.active.delete(piece) && this.wasFull) this.schedule('all');
  }

  /** The piece, or what neighbours have of it, has changed. */
  review(piece: Piece): void {
    const download = this.active.get(piece);
    download?.review();
    if (download) this.schedule(download);
  }

  /** A neighbour has gained some of the piece. */
  offered(neighbour: Neighbour, piece: Piece, held: BlockSet): void {
    const download = this.active.get(piece);
    if (!download) return;
    const isOfUse =
      !piece.seal ||
      this.planner.codes ||
      (roomOf(neighbour) && held & piece.lacking & ~download.owed & ~download.awaited);
    if (isOfUse) this.schedule(download);
  }

  /** Notes a block's arrival, before its check. Says whether it was asked for. */
  arrived(neighbour: Neighbour, piece: Piece, block: BlockMessage | CodedBlockMessage): boolean {
    const nowMs = this.ports.clock.nowMs();
    const download = this.active.get(piece);
    const asked = Boolean(
      block.type === 'block'
        ? download?.release(neighbour, blockBit(block.index))
        : download?.coded.arrived(neighbour, block.generation),
    );
    if (asked) neighbour.blockMs += (Math.max(nowMs - neighbour.quietSinceMs, 1) - neighbour.blockMs) / 4;
    neighbour.quietSinceMs = nowMs;
    neighbour.silentTicks = 0;
    neighbour.unconfirmedBlocks++;
    download?.beginMetering();
    if (download) this.downlink.meter.count(block.data.length);
    return asked;
  }

  refused(neighbour: Neighbour, piece: Piece, blocks: BlockSet): void {
    const download = this.active.get(piece);
    download?.release(neighbour, blocks);
    download?.coded.stop(blocks, neighbour);
    neighbour.silentTicks = 0;
    neighbour.busyUntilMs = this.ports.clock.nowMs() + BUSY_MS;
    if (download) this.schedule(download);
  }

  /** Moves all that a neighbour owes to the others. */
  abandon(neighbour: Neighbour): void {
    for (const download of this.active.values()) download.abandon(neighbour);
    this.schedule('all');
  }

  /** Plans once for a burst of events: for one piece, for those that one neighbour has, or else for all. */
  schedule(cause: Download | Neighbour | 'all'): void {
    if (!this.active.size) return;
    if (!this.causes.size) void Promise.resolve().then(() => this.plan());
    this.causes.add(cause);
  }

  private plan(): void {
    const { causes, downlink } = this;
    const senders = [...causes].filter((cause) => cause instanceof Neighbour);
    const plansAll = causes.has('all') || this.wasFull;
    const { isNarrow } = downlink;
    let { isReserved } = downlink;
    let roomBytes = downlink.windowBytes;
    const due: Download[] = [];
    for (const download of this.active.values()) {
      roomBytes -= download.comingBytes;
      isReserved ||= isNarrow && download.holdsUpPlayer;
      if (plansAll || causes.has(download) || senders.some((sender) => sender.holding(download.piece)))
        due.push(download);
    }
    causes.clear();
    for (const download of due.length > 1 ? this.order(due) : due) {
      const { owed, comingBytes, piece, urgency } = download;
      const waits = (isReserved && !piece.onChange) || downlink.holdsBack(urgency.timeLeftMs);
      this.planner.plan(download, this.ports.clock.nowMs(), waits ? 0 : roomBytes);
      if (download.owed !== owed) roomBytes -= download.comingBytes - comingBytes;
    }
    this.wasFull = roomBytes <= 0;
  }

  private order(downloads: readonly Download[]): Download[] {
    const wanted = downloads.map((download) => {
      const { piece, urgency } = download;
      const timeLeftMs = urgency.timeLeftMs();
      const holders = timeLeftMs < HIGH_PRIORITY_MS ? 0 : this.countHolders(piece);
      return { download, holders, priority: piece.priority, timeLeftMs };
    });
    return orderPieces(wanted).map(({ download }) => download);
  }

  private countHolders(piece: Piece): number {
    return [...this.neighbours].filter((neighbour) => neighbour.holding(piece)?.held).length;
  }

  private tick(): void {
    const nowMs = this.ports.clock.nowMs();
    const silent = [...this.neighbours].filter((neighbour) => {
      if (!neighbour.owedBlocks) return false;
      // Ticks add up the silence over requests that a deadline took back before it was long enough.
      const silenceMs = Math.max(nowMs - neighbour.quietSinceMs, TICK_MS * neighbour.silentTicks++);
      return silenceMs > Math.min(Math.max(3 * neighbour.blockMs, MIN_SILENCE_MS), MAX_SILENCE_MS);
    });
    for (const neighbour of silent.filter((candidate) => this.suspects.has(candidate))) {
      neighbour.blockMs = Math.max(neighbour.blockMs, nowMs - neighbour.quietSinceMs);
      neighbour.shun(nowMs);
      // Backups count their turns from here, so that they do not all start at once.
      for (const piece of this.active.keys()) if (neighbour.holding(piece)) piece.newsAtMs = nowMs;
      this.abandon(neighbour);
    }
    this.suspects = new Set(silent);
    this.ticking = this.active.size > 0;
    if (this.ticking) this.ports.clock.after(TICK_MS, () => this.tick());
    this.schedule('all');
  }
}
