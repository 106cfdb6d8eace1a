import { chooseSenders, type PotentialSender, type SenderRule } from '../adaptation/sender-selection.ts';
import { blockIndices, type BlockSet, firstBlocks } from '../protocol/block-set.ts';
import type { Span } from '../protocol/generations.ts';
import { MIN_BLOCK_BYTES } from '../protocol/seal.ts';
import { pickBlocks, type Sender } from './block-picking.ts';
import type { Coder } from './coder.ts';
import type { Download } from './download.ts';
import type { Flows } from './flows.ts';
import type { Holding, Neighbour } from './neighbour.ts';

interface Offer extends PotentialSender, Sender {
  readonly neighbour: Neighbour;
  readonly holding: Holding;
}

/** Decides whom to ask for what a piece lacks: first its seal, then plain or coded blocks. */
export class RequestPlanner {
  senderRule: SenderRule = 'soonest';

  constructor(
    private readonly neighbours: ReadonlySet<Neighbour>,
    private readonly flows: Flows,
    private readonly coder: Coder,
    private readonly spareDownloadBitsPerSecond: () => number,
  ) {}

  get codes(): boolean {
    return this.coder.asks;
  }

  plan(download: Download, nowMs: number, roomBytes: number): void {
    const { piece, owed, urgency } = download;
    // Blocks cannot be checked before the seal is here, so until then one sender is enough.
    if (!piece.seal && (owed || piece.claimed)) return;
    const pushed = (download.awaited = this.flows.awaited(piece, download.offeredAtMs ?? nowMs, urgency.slackMs));
    if (piece.seal) download.offeredAtMs ??= nowMs;
    if (piece.seal && !this.coder.asks && (roomBytes <= 0 || !(piece.lacking & ~owed & ~pushed))) return;
    const offers = this.offersFor(download, nowMs);
    if (!offers.length) return;
    download.offeredAtMs ??= nowMs;
    if (!piece.seal) return this.askForSeal(download, offers, pushed, roomBytes);
    const coming = piece.claimed | piece.checking | pushed | owed;
    let wanted = piece.lacking & ~coming;
    for (const span of this.coder.asks ? piece.spans : []) {
      if (this.askForCoded(download, span, offers, coming)) wanted &= ~span.blocks;
    }
    if (!wanted) return;
    const { missing } = piece;
    this.askFor(
      download,
      wanted,
      this.choose(offers.filter(({ held }) => held & missing)),
      Math.ceil(roomBytes / piece.seal.blockBytes),
    );
  }

  private offersFor({ piece, rotation }: Download, nowMs: number): Offer[] {
    const offers: Offer[] = [];
    for (const neighbour of this.neighbours) {
      const holding = nowMs >= neighbour.busyUntilMs && neighbour.reliable(nowMs) && neighbour.holding(piece);
      if (!holding) continue;
      const { owedBlocks, blockMs, status, standing } = neighbour;
      const { spareUploadBitsPerSecond, layers } = status;
      const draw = (1000 * standing * rotation) % 1;
      offers.push({
        neighbour,
        holding,
        held: holding.held,
        owedBlocks,
        blockMs,
        spareUploadBitsPerSecond,
        layers,
        draw,
      });
    }
    return offers;
  }

  private choose(offers: readonly Offer[]): readonly Offer[] {
    if (this.senderRule === 'soonest') return offers;
    return chooseSenders(this.senderRule, offers, this.spareDownloadBitsPerSecond());
  }

  /** The first blocks are asked for with the seal, unless the piece has only been claimed so far. */
  private askForSeal(download: Download, offers: readonly Offer[], pushed: BlockSet, roomBytes: number): void {
    const waitMs = ({ owedBlocks, blockMs }: Offer): number => (owedBlocks + 1) * blockMs;
    const [holder] = this.choose(offers.filter(({ held }) => held & ~pushed)).toSorted((a, b) => waitMs(a) - waitMs(b));
    if (holder && roomBytes > 0) {
      const held = holder.held & ~pushed;
      // Asking for just one leaves the rest to be coded, and still shows whether the holder answers.
      const blocks = this.coder.asks ? held & -held : held;
      return this.askFor(download, blocks, [holder], Math.ceil(roomBytes / MIN_BLOCK_BYTES));
    }
    if (pushed && offers.every(({ holding }) => !(firstBlocks(holding.blockCount) & ~pushed))) return;
    const isAsked = offers.some(({ neighbour }) => download.askedForSeal.has(neighbour));
    if (!isAsked) download.ask((holder ?? offers[0]!).neighbour, 0n);
  }

  private askFor(download: Download, blocks: BlockSet, senders: readonly Offer[], most?: number): void {
    for (const [place, share] of pickBlocks(blocks, senders, download.rotation, most).entries()) {
      if (!share) continue;
      const { neighbour } = senders[place]!;
      download.ask(neighbour, share);
      this.flows.decline(download.piece, share, neighbour);
    }
  }

  /** Says whether the generation is left to coded blocks. */
  private askForCoded(download: Download, span: Span, offers: readonly Offer[], coming: BlockSet): boolean {
    const { piece, coded } = download;
    const needed = (this.coder.needed(piece, span) ?? 0) - blockIndices(coming & piece.missing & span.blocks).length;
    if (needed <= 0) {
      coded.stop(span.blocks);
      return false;
    }
    const able = offers.filter(({ holding }) => this.coder.canSend(holding.generations[span.generation]));
    const senders = this.choose(able).map(({ neighbour }) => neighbour);
    const count = needed - coded.outstanding(span);
    if (senders.length && count > 0) {
      coded.allow(span, senders, count);
      this.flows.decline(piece, span.blocks & piece.missing & ~coming);
      download.beginMetering();
    }
    return senders.length > 0 || coded.outstanding(span) > 0;
  }
}
