import type { Bytes } from '../../protocol/bytes.ts';
import type { BlockMessage, CodedBlockMessage } from '../../protocol/peer-messages.ts';
import type { Seal } from '../../protocol/seal.ts';
import type { Coder } from '../coding/coder.ts';
import type { Inflows } from '../flows/inflows.ts';
import type { Neighbourhood } from '../membership/neighbourhood.ts';
import type { Clock } from '../../ports/ports.ts';
import type { Receiver } from '../receiver.ts';
import type { Piece } from '../store/piece.ts';
import type { Store, Verdict } from '../store/store.ts';
import type { Neighbour } from './neighbour.ts';

interface Parts {
  readonly store: Pick<Store, 'find' | 'addSeal' | 'addBlock'>;
  readonly coder: Pick<Coder, 'add'>;
  readonly inflows: Pick<Inflows, 'end'>;
  readonly neighbourhood: Pick<Neighbourhood, 'ban' | 'isBanned'>;
  readonly receiver: Pick<Receiver, 'takeEarly' | 'heard' | 'arrived' | 'refused' | 'lied'>;
}

/** Takes in the seals and blocks that neighbours send, counts them, and drops those who lie or flood. */
export class Intake {
  readonly counts = {
    peerBytes: 0,
    pushedBytes: 0,
    codedBytes: 0,
    controlBytes: 0,
    duplicateBytes: 0,
    droppedPeers: 0,
  };
  /** For the seal that each sends next. */
  private readonly vouchers = new WeakMap<Neighbour, Bytes>();
  /** Each one's latest, which the blocks that follow the seal wait for. */
  private readonly sealChecks = new WeakMap<Neighbour, Promise<void>>();

  constructor(
    private readonly clock: Clock,
    private readonly parts: Parts,
  ) {}

  voucher(from: Neighbour, voucher: Bytes): void {
    this.vouchers.set(from, voucher);
  }

  seal(from: Neighbour, seal: Seal): void {
    const voucher = this.vouchers.get(from);
    this.vouchers.delete(from);
    this.sealChecks.set(from, this.checkSeal(from, voucher ? { ...seal, voucher } : seal));
  }

  async block(from: Neighbour, block: BlockMessage | CodedBlockMessage): Promise<void> {
    const { store, inflows, neighbourhood, receiver } = this.parts;
    const piece = store.find(block.piece);
    if (piece && !piece.seal) await this.sealChecks.get(from);
    let verdict: Verdict = 'useless';
    let asked = false;
    // The player is too far behind to take the piece, as when it is paused, or plays another file.
    if (!piece || from.map.hasNamesakeOf(piece)) inflows.end(block.piece.track, from);
    else if (!neighbourhood.isBanned(from.id)) {
      asked = receiver.arrived(from, piece, block);
      if (block.type !== 'block') verdict = this.addCoded(from, piece, block, asked);
      else verdict = await store.addBlock(piece, block.index, block.data, { hops: block.hops + 1 });
    }
    const [bytes, nowMs] = [block.data.length, this.clock.nowMs()];
    if (verdict === 'false') return this.drop(from);
    if (verdict === 'useless') {
      if (asked || from.allowance.takeExcuse(nowMs)) this.counts.duplicateBytes += bytes;
      else this.waste(from, 'duplicateBytes', bytes);
      return;
    }
    from.allowance.earn(bytes);
    from.traffic.count('receivedBytes', bytes, nowMs);
    this.counts[block.type === 'block' ? 'peerBytes' : 'codedBytes'] += bytes;
    if (!asked) this.counts.pushedBytes += bytes;
  }

  decoded(bytes: number): void {
    this.counts.peerBytes += bytes;
  }

  /** Bytes that were counted as media have proved to be of another viewer's file. */
  disown(bytes: number): void {
    this.counts.peerBytes -= bytes;
    this.counts.duplicateBytes += bytes;
  }

  /** Counts bytes that brought no media, and drops a neighbour who floods. */
  waste(from: Neighbour, kind: 'controlBytes' | 'duplicateBytes', bytes: number): void {
    this.counts[kind] += bytes;
    if (!from.allowance.spend(bytes, this.clock.nowMs())) this.drop(from);
  }

  drop(liar: Neighbour): void {
    const { neighbourhood, receiver } = this.parts;
    if (!neighbourhood.isBanned(liar.id)) {
      this.counts.droppedPeers++;
      receiver.lied(liar);
    }
    neighbourhood.ban(liar);
  }

  private async checkSeal(from: Neighbour, seal: Seal): Promise<void> {
    const { store, receiver } = this.parts;
    const piece = store.find(seal.piece) ?? receiver.takeEarly(from, seal.piece);
    if (!piece) return;
    from.map.recordSeal(piece, seal);
    const verdict = await store.addSeal(piece, seal);
    if (verdict === 'false') return this.drop(from);
    if (piece.seal && verdict === 'useless') return;
    if (!piece.seal) from.map.disregard(piece);
    receiver.heard(from, piece, { held: 0n }, verdict === 'accepted');
  }

  private addCoded(from: Neighbour, piece: Piece, block: CodedBlockMessage, asked: boolean): Verdict {
    // Coded blocks cannot be checked as they come, so only a neighbour who has been asked may add any.
    const verdict = asked ? this.parts.coder.add(from, piece, block) : 'useless';
    // A recoder has nothing new to give until it has been sent more itself.
    if (verdict !== 'accepted') this.parts.receiver.refused(from, piece, piece.spans[block.generation]?.blocks ?? 0n);
    return verdict;
  }
}
