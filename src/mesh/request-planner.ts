import { chooseSenders, type PotentialSender, type SenderRule } from '../adaptation/sender-selection.ts';
import { blockIndices, type BlockSet, firstBlocks } from '../protocol/block-set.ts';
import type { Span } from '../protocol/generations.ts';
import { pickBlocks, type Sender } from './block-picking.ts';
import type { Coder } from './coder.ts';
import type { Download } from './download.ts';
import type { Flows } from './flows.ts';
import type { Holding, Neighbour } from './neighbour.ts';

interface Offer extends Holding, PotentialSender, Sender {
  readonly neighbour: Neighbour;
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

  plan(download: Download, nowMs: number): void {
    const { piece, owed, urgency } = download;
    // Blocks cannot be checked before the seal is here, so until then one sender is enough.
    if (!piece.seal && (owed || piece.claimed)) return;
    const offers = this.offersFor(download, nowMs);
    if (!offers.length) return;
    if (offers.some(({ held }) => held)) download.offeredAtMs ??= nowMs;
    const pushed = this.flows.awaited(piece, download.offeredAtMs ?? nowMs, urgency.slackMs());
    if (!piece.seal) return pushed ? undefined : this.askForSeal(download, offers);
    const coming = piece.claimed | piece.checking | pushed | owed;
    let wanted = piece.lacking & ~coming;
    for (const span of this.coder.asks ? piece.spans : []) {
      if (this.askForCoded(download, span, offers, coming)) wanted &= ~span.blocks;
    }
    if (wanted) this.askFor(download, wanted, this.choose(offers.filter(({ held }) => held & piece.missing)));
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
    return chooseSenders(this.senderRule, offers, this.spareDownloadBitsPerSecond());
  }

  /** The first blocks are asked for with the seal, unless the piece has only been claimed so far. */
  private askForSeal(download: Download, offers: readonly Offer[]): void {
    const waitMs = ({ owedBlocks, blockMs }: Offer): number => (owedBlocks + 1) * blockMs;
    const [holder] = this.choose(offers.filter(({ held }) => held)).toSorted((a, b) => waitMs(a) - waitMs(b));
    if (holder) {
      // Asking for just one leaves the rest to be coded, and still shows whether the holder answers.
      const blocks = this.coder.asks ? holder.held & -holder.held : firstBlocks(holder.blockCount);
      return this.askFor(download, blocks, [holder]);
    }
    const isAsked = offers.some(({ neighbour }) => download.askedForSeal.has(neighbour));
    if (offers[0] && !isAsked) download.ask(offers[0].neighbour, 0n);
  }

  private askFor(download: Download, blocks: BlockSet, senders: readonly Offer[]): void {
    for (const [place, share] of pickBlocks(blocks, senders, download.rotation).entries()) {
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
    const able = offers.filter(({ generations }) => this.coder.canSend(generations[span.generation]));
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
