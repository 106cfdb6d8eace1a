import type { Neighbour } from '../../mesh/neighbours/neighbour.ts';
import type { Piece } from '../../mesh/store/piece.ts';
import type { Advice } from '../advice.ts';
import type { PieceRequest } from '../piece-request.ts';
import type { Locator } from './locator.ts';
import type { Source } from './source.ts';

/** A viewer leaves its room when this many more of its pieces have differed from its neighbours' than have agreed. */
const FIRST_PATIENCE = 2;
/** Agreeing pieces count up to this, which outlasts a break of adverts that differ for each viewer. */
const MAX_CREDIT = 128;

interface Delivered {
  readonly piece: Piece;
  readonly source: Source;
  readonly request: PieceRequest;
}

/** Keeps count of whether this viewer's pieces are those of its neighbours, and so whether it is in the right room. */
export class Kinship {
  private last: Delivered | undefined;
  private credit = 0;
  private patience = FIRST_PATIENCE;

  constructor(
    private readonly neighbours: ReadonlySet<Neighbour>,
    private readonly locator: Locator,
    private readonly advice: Advice,
  ) {}

  delivered(delivered: Delivered): void {
    this.last = delivered;
  }

  /** Judges the last piece. That waits until the next is asked for, when neighbours have had time to check theirs. */
  review(): void {
    if (!this.last) return;
    const { piece, source, request } = this.last;
    this.last = undefined;
    let [agrees, differs] = [false, false];
    for (const { map } of this.neighbours) {
      const holding = map.holdingAt(piece);
      if (!holding) continue;
      const isSealed = holding.blockCount > 0;
      if (isSealed && piece.seal && holding.tag === piece.tag) {
        agrees = true;
        map.doubts.agreed(piece.id);
      } else if (!source.mayFit(holding) || (isSealed && piece.seal)) {
        differs = true;
        map.doubts.differed(piece.id, request.stride ?? 1);
      } else differs ||= map.doubts.cover(piece.id);
    }
    if (agrees) this.credit = Math.min(this.credit + 1, MAX_CREDIT);
    else if (differs && --this.credit <= -this.patience) this.giveUp(source);
  }

  private giveUp({ facts }: Source): void {
    this.credit = 0;
    // Streams that are alike in stretches would otherwise send it back and forth.
    this.patience *= 2;
    if (!facts.takesOtherUrls) return this.advice.urlsDiffer();
    if (!this.locator.hasMoved) this.advice.piecesDiffer();
    this.locator.part();
  }
}
