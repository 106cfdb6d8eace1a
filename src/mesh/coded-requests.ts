import { blockIndices, type BlockSet, EVERY_BLOCK, firstBlocks } from '../protocol/block-set.ts';
import type { Span } from '../protocol/generations.ts';
import { pickBlocks } from './block-picking.ts';
import type { Neighbour } from './neighbour.ts';
import type { Piece } from './piece.ts';
import type { Clock } from './ports.ts';

/**
 * One piece's requests for coded blocks. A request names a generation and no blocks, and its sender goes on until it is
 * stopped or its allowance is spent. Allowances together never exceed what is needed, so a stop wastes nothing.
 */
export class CodedRequests {
  /** By generation: how many blocks each sender may still send. */
  private readonly allowances = new Map<number, Map<Neighbour, number>>();

  constructor(
    private readonly piece: Piece,
    private readonly clock: Clock,
  ) {}

  outstanding({ generation }: Span): number {
    return [...(this.allowances.get(generation)?.values() ?? [])].reduce((sum, allowance) => sum + allowance, 0);
  }

  /** Lets these senders send up to `count` more blocks between them, each by its pace. */
  allow({ generation }: Span, senders: readonly Neighbour[], count: number): void {
    const paces = senders.map(({ owedBlocks, blockMs }) => ({ held: EVERY_BLOCK, owedBlocks, blockMs }));
    const allowances = this.allowances.get(generation) ?? new Map<Neighbour, number>();
    this.allowances.set(generation, allowances);
    pickBlocks(firstBlocks(count), paces, 0).forEach((share, place) => {
      const [sender, allowance] = [senders[place]!, blockIndices(share).length];
      if (!allowance) return;
      sender.link.send({ type: 'coded-request', piece: this.piece.id, generation, allowance });
      sender.owe(allowance, this.clock.nowMs());
      allowances.set(sender, (allowances.get(sender) ?? 0) + allowance);
    });
  }

  /** Says whether the block was allowed. */
  arrived(sender: Neighbour, generation: number): boolean {
    const allowances = this.allowances.get(generation);
    const allowance = allowances?.get(sender);
    if (!allowance) return false;
    allowances?.set(sender, allowance - 1);
    sender.owedBlocks--;
    return true;
  }

  /** Stops the generations that have any of these blocks, at one sender or at all. */
  stop(blocks: BlockSet, only?: Neighbour): void {
    for (const [generation, allowances] of this.allowances) {
      if (!(this.piece.spans[generation]!.blocks & blocks)) continue;
      for (const [sender, allowance] of allowances) {
        if (only && sender !== only) continue;
        allowances.delete(sender);
        sender.owedBlocks -= allowance;
        if (allowance) sender.link.send({ type: 'coded-request', piece: this.piece.id, generation, allowance: 0 });
      }
    }
  }
}
