import type { Coder } from '../../mesh/coding/coder.ts';
import type { Neighbour } from '../../mesh/neighbours/neighbour.ts';
import type { Clock } from '../../ports/ports.ts';
import type { Piece } from '../../mesh/store/piece.ts';
import {
  blockBit,
  blockIndices,
  type BlockSet,
  blockSetOf,
  countBlocks,
  EVERY_BLOCK,
} from '../../protocol/block-set.ts';
import type { BlockMessage, CodedBlockMessage } from '../../protocol/peer-messages.ts';

export interface LedgerParts {
  readonly clock: Clock;
  readonly coder: Pick<Coder, 'asks' | 'canSend' | 'needed'>;
  /** The stripes that each neighbour pushes of a track. */
  flowsOf(track: number): ReadonlyMap<Neighbour, BlockSet>;
}

/** Which neighbour is to bring each missing block of one piece. It alone changes that, and tells them. */
export class Ledger {
  /** Left to flows. */
  promised: BlockSet;
  /** Left to flows at some time, and not brought by them. */
  unpushed: BlockSet;
  /** Who has been asked for the seal, and when it was last asked for. */
  readonly askedForSeal = new Set<Neighbour>();
  sealAskedAtMs = -Infinity;
  readonly asked = new Map<Neighbour, BlockSet>();
  /** Who has brought which blocks by request. */
  readonly brought = new Map<Neighbour, BlockSet>();
  /** By generation: how many coded blocks each may still send. Together they never exceed what is needed. */
  private readonly allowances = new Map<Neighbour, number[]>();

  constructor(
    private readonly piece: Piece,
    private readonly parts: LedgerParts,
    promised: BlockSet,
  ) {
    this.promised = this.unpushed = promised;
  }

  /** Blocks that have been asked for, plain or coded. */
  get owedBlocks(): number {
    let count = countBlocks(this.owed);
    for (const allowances of this.allowances.values()) count += sum(allowances);
    return count;
  }

  /** Those of `lacking` that are assigned to nobody. Any blocks of a generation will do for its coded ones. */
  freeOf(lacking: BlockSet): BlockSet {
    const { piece, owed, promised } = this;
    let free = lacking & ~owed & ~promised;
    for (const span of this.parts.coder.asks ? piece.spans : []) {
      const needed = this.parts.coder.needed(piece, span);
      if (needed === undefined) continue;
      const plain = countBlocks(span.blocks & piece.missing & (owed | promised | piece.claimed | piece.checking));
      const coded = sum([...this.allowances.values()].map((allowances) => allowances[span.generation] ?? 0));
      free &= ~blockSetOf(blockIndices(free & span.blocks).slice(Math.max(0, needed - plain - coded)));
    }
    return free;
  }

  /** The generations that it can be asked to code. */
  codableBy({ map }: Neighbour): BlockSet {
    const { piece } = this;
    const { coder } = this.parts;
    const states = coder.asks ? map.holding(piece)?.generations : undefined;
    if (!states) return 0n;
    const spans = piece.spans.filter((span) => coder.canSend(states[span.generation]) && coder.needed(piece, span));
    return spans.reduce((all, span) => all | span.blocks, 0n);
  }

  ask(neighbour: Neighbour, wanted: BlockSet): void {
    const { piece, asked } = this;
    const nowMs = this.parts.clock.nowMs();
    const withSeal = !piece.seal;
    // The seal shows which generations there are, so one plain block is enough to go with it.
    const blocks = withSeal && this.parts.coder.asks ? wanted & -wanted : wanted;
    this.withdraw(blocks, neighbour);
    const coded = blocks & this.codableBy(neighbour);
    const plain = blocks & ~coded;
    neighbour.pace.owe(countBlocks(blocks), nowMs);
    if (withSeal) {
      this.askedForSeal.add(neighbour);
      this.sealAskedAtMs = nowMs;
    }
    if (plain) asked.set(neighbour, plain | (asked.get(neighbour) ?? 0n));
    if (plain || withSeal) neighbour.link.send({ type: 'request', piece: piece.id, withSeal, blocks: plain });
    for (const { generation, blocks: inSpan } of coded ? piece.spans : []) {
      const allowance = countBlocks(coded & inSpan);
      if (!allowance) continue;
      const allowances = this.allowances.get(neighbour) ?? [];
      allowances[generation] = allowance + (allowances[generation] ?? 0);
      this.allowances.set(neighbour, allowances);
      neighbour.link.send({ type: 'coded-request', piece: piece.id, generation, allowance });
    }
  }

  /** These blocks now come from `source`, or else from the origin. Tells whoever else would have sent them. */
  withdraw(blocks: BlockSet, source?: Neighbour): void {
    if (!blocks) return;
    this.promised &= ~blocks;
    for (const neighbour of this.asked.keys()) this.cancel(neighbour, this.release(neighbour, blocks));
    for (const [sender, stripes] of this.parts.flowsOf(this.piece.id.track)) {
      if (sender !== source) this.cancel(sender, stripes & blocks);
    }
    if (!source) for (const neighbour of this.allowances.keys()) this.stopCoding(neighbour, blocks);
  }

  unpromise(blocks: BlockSet): void {
    this.promised &= ~blocks;
  }

  promise(blocks: BlockSet): void {
    this.promised |= blocks & ~this.owed;
    this.unpushed |= blocks;
  }

  /** Says whether the block was asked for. */
  arrived(from: Neighbour, block: BlockMessage | CodedBlockMessage): boolean {
    if (block.type === 'coded-block') {
      const allowances = this.allowances.get(from);
      return Boolean(allowances?.[block.generation] && allowances[block.generation]!--);
    }
    const bit = blockBit(block.index);
    if (this.promised & bit) this.promised ^= bit;
    const before = this.asked.get(from);
    if (before && before & bit) {
      this.set(from, before ^ bit);
      this.brought.set(from, bit | (this.brought.get(from) ?? 0n));
      return true;
    }
    this.unpushed &= ~bit;
    for (const neighbour of this.asked.keys()) this.cancel(neighbour, this.release(neighbour, bit));
    return false;
  }

  refused(by: Neighbour, blocks: BlockSet): void {
    this.release(by, blocks);
    this.stopCoding(by, blocks);
  }

  /** Expects nothing more of the neighbour, or of anyone. */
  abandon(only?: Neighbour): void {
    for (const neighbour of only ? [only] : new Set([...this.asked.keys(), ...this.allowances.keys()])) {
      this.cancel(neighbour, this.release(neighbour, EVERY_BLOCK));
      this.stopCoding(neighbour, EVERY_BLOCK);
    }
    if (only && this.askedForSeal.has(only)) this.sealAskedAtMs = -Infinity;
  }

  private get owed(): BlockSet {
    let all = 0n;
    for (const blocks of this.asked.values()) all |= blocks;
    return all;
  }

  private set(neighbour: Neighbour, blocks: BlockSet): void {
    if (blocks) this.asked.set(neighbour, blocks);
    else this.asked.delete(neighbour);
  }

  private release(neighbour: Neighbour, blocks: BlockSet): BlockSet {
    const before = this.asked.get(neighbour) ?? 0n;
    const released = before & blocks;
    if (!released) return 0n;
    this.set(neighbour, before ^ released);
    neighbour.pace.owe(-countBlocks(released), this.parts.clock.nowMs());
    return released;
  }

  private cancel(neighbour: Neighbour, blocks: BlockSet): void {
    if (!blocks) return;
    neighbour.allowance.excuse(countBlocks(blocks), this.parts.clock.nowMs());
    neighbour.link.send({ type: 'cancel', piece: this.piece.id, blocks });
  }

  private stopCoding(neighbour: Neighbour, blocks: BlockSet): void {
    const nowMs = this.parts.clock.nowMs();
    this.allowances.get(neighbour)?.forEach((allowance, generation, allowances) => {
      if (!allowance || !(this.piece.spans[generation]!.blocks & blocks)) return;
      allowances[generation] = 0;
      neighbour.pace.owe(-allowance, nowMs);
      neighbour.allowance.excuse(allowance, nowMs);
      neighbour.link.send({ type: 'coded-request', piece: this.piece.id, generation, allowance: 0 });
    });
  }
}

function sum(counts: readonly number[]): number {
  return counts.reduce((total, count) => total + count, 0);
}
