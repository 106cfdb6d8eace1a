import { blockBit, type BlockSet } from '../../protocol/block-set.ts';
import type { Span } from '../../protocol/generations.ts';
import type { Neighbour } from '../neighbours/neighbour.ts';
import type { Piece } from '../store/piece.ts';

interface Handover {
  seal: 'unsent' | 'due' | 'sent';
  pushed: BlockSet;
  /** By generation. */
  readonly codedBlocks: number[];
}

interface PieceRecord {
  /** By block: how many neighbours it has been given to. */
  readonly copies: number[];
  readonly handovers: WeakMap<Neighbour, Handover>;
  readonly waitingForSeal: Neighbour[];
}

/** What each neighbour has been given of each piece, which its buffer map shows only later. It sends the seals. */
export class Handovers {
  private readonly records = new WeakMap<Piece, PieceRecord>();

  /** The notary is asked only now, when a neighbour wants the piece. */
  sendSeal(to: Neighbour, piece: Piece): void {
    const { seal } = piece;
    const handover = this.of(to, piece);
    if (seal) {
      if (handover.seal === 'sent') to.allowance.charge(2 * seal.encoded.length);
      if (seal.voucher) to.link.send({ type: 'voucher', voucher: seal.voucher });
      to.link.send({ type: 'seal', seal });
    } else if (handover.seal !== 'due') this.recordOf(piece).waitingForSeal.push(to);
    handover.seal = seal ? 'sent' : 'due';
    if (!seal) piece.obtainSeal?.();
  }

  sealed(piece: Piece): void {
    for (const neighbour of this.records.get(piece)?.waitingForSeal.splice(0) ?? []) this.sendSeal(neighbour, piece);
  }

  /** A pushed block is of no use without its seal. */
  pushing(to: Neighbour, piece: Piece, index: number): void {
    const handover = this.of(to, piece);
    if (handover.seal !== 'sent' && !to.map.holding(piece)?.blockCount) this.sendSeal(to, piece);
    handover.pushed |= blockBit(index);
  }

  /** A request may have crossed the push of its blocks. One that is made again is served. */
  notJustPushed(to: Neighbour, piece: Piece, blocks: BlockSet): BlockSet {
    const handover = this.of(to, piece);
    const fresh = blocks & ~handover.pushed;
    handover.pushed &= ~blocks;
    return fresh;
  }

  coding(to: Neighbour, piece: Piece, span: Span): void {
    this.of(to, piece).codedBlocks[span.generation] = this.codedTo(to, piece, span) + 1;
  }

  codedTo(to: Neighbour, piece: Piece, { generation }: Span): number {
    return this.of(to, piece).codedBlocks[generation] ?? 0;
  }

  /** Gives the copies before this one. A coded block is a part of a copy of its whole generation. */
  countCopy(piece: Piece, index: number, span: Span | undefined): number {
    const { copies } = this.recordOf(piece);
    const before = copies[index] ?? 0;
    copies[index] = before + 1 / (span?.size ?? 1);
    return before;
  }

  uncountCopy(piece: Piece, index: number, span: Span | undefined): void {
    this.recordOf(piece).copies[index]! -= 1 / (span?.size ?? 1);
  }

  private recordOf(piece: Piece): PieceRecord {
    let record = this.records.get(piece);
    if (!record) this.records.set(piece, (record = { copies: [], handovers: new WeakMap(), waitingForSeal: [] }));
    return record;
  }

  private of(neighbour: Neighbour, piece: Piece): Handover {
    const { handovers } = this.recordOf(piece);
    let handover = handovers.get(neighbour);
    if (!handover) handovers.set(neighbour, (handover = { seal: 'unsent', pushed: 0n, codedBlocks: [] }));
    return handover;
  }
}
