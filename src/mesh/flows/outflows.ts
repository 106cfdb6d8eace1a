import { blockBit, blockIndices, type BlockSet, EVERY_BLOCK } from '../../protocol/block-set.ts';
import type { FlowMessage, FlowRequestMessage } from '../../protocol/peer-messages.ts';
import { type PieceId, pieceKey } from '../../protocol/piece-id.ts';
import { MAX_TRACKS } from '../neighbours/buffer-map.ts';
import type { Neighbour } from '../neighbours/neighbour.ts';
import { setBounded } from '../set-bounded.ts';
import type { Piece } from '../store/piece.ts';
import type { Store } from '../store/store.ts';
import type { UploadQueue } from '../upload/upload-queue.ts';

interface Outflow {
  stripes: BlockSet;
  /** By stripe: pieces up to this position are not pushed. */
  readonly afterPositions: number[];
}

const NONE: ReadonlyMap<Neighbour, Outflow> = new Map();

/** The standing requests that neighbours have made. Each block joins the upload queue as soon as it is checked. */
export class Outflows {
  private readonly tracks = new Map<number, Map<Neighbour, Outflow>>();
  /** By piece: the blocks that each has said it takes from elsewhere. */
  private readonly declined = new WeakMap<Neighbour, Map<string, BlockSet>>();

  constructor(
    private readonly store: Pick<Store, 'all'>,
    private readonly queue: Pick<UploadQueue, 'push' | 'stopPushing'>,
  ) {}

  all(): ReadonlyMap<number, ReadonlyMap<Neighbour, Pick<Outflow, 'stripes'>>> {
    return this.tracks;
  }

  /** There is no budget: a flow is asked of whoever has just had room for its blocks, and the queue ends what does not fit. */
  requested(receiver: Neighbour, { track, stripes, afterPosition }: FlowRequestMessage, isOffered: boolean): void {
    receiver.link.send({ type: 'flow-grant', track, stripes: isOffered ? stripes : 0n });
    if (!isOffered || !stripes) return;
    const receivers = this.tracks.get(track) ?? new Map<Neighbour, Outflow>();
    const outflow = receivers.get(receiver) ?? { stripes: 0n, afterPositions: [] };
    this.tracks.set(track, receivers.set(receiver, outflow));
    outflow.stripes |= stripes;
    for (const stripe of blockIndices(stripes)) outflow.afterPositions[stripe] = afterPosition;
    for (const piece of afterPosition ? this.store.all() : []) {
      if (piece.id.track === track && piece.id.position > afterPosition)
        this.push(receiver, piece, piece.held & stripes);
    }
  }

  gained(piece: Piece, index: number): void {
    const bit = blockBit(index);
    for (const [receiver, { stripes, afterPositions }] of this.tracks.get(piece.id.track) ?? NONE) {
      if (piece.id.position > afterPositions[index]! && stripes & bit) this.push(receiver, piece, bit);
    }
  }

  decline(receiver: Neighbour, id: PieceId, blocks: BlockSet): void {
    if (!this.tracks.get(id.track)?.has(receiver)) return;
    const [pieces, key] = [this.declined.get(receiver) ?? new Map<string, BlockSet>(), pieceKey(id)];
    this.declined.set(receiver, pieces);
    setBounded(pieces, key, blocks | (pieces.get(key) ?? 0n), MAX_TRACKS);
  }

  /** A `flow-end` has gone either way. */
  ended(receiver: Neighbour, { track, stripes }: Omit<FlowMessage, 'type'>): void {
    const receivers = this.tracks.get(track);
    const outflow = receivers?.get(receiver);
    if (!receivers || !outflow) return;
    if (!(outflow.stripes &= ~stripes) && receivers.delete(receiver) && !receivers.size) this.tracks.delete(track);
    this.queue.stopPushing(receiver, track, stripes);
  }

  left(neighbour: Neighbour): void {
    for (const track of this.tracks.keys()) this.ended(neighbour, { track, stripes: EVERY_BLOCK });
  }

  private push(receiver: Neighbour, piece: Piece, blocks: BlockSet): void {
    const { claimed = false, held = 0n } = receiver.map.holding(piece) ?? {};
    if (claimed || receiver.map.hasNamesakeOf(piece)) return;
    const due = blocks & ~held & ~(this.declined.get(receiver)?.get(piece.key) ?? 0n);
    if (due) this.queue.push(receiver, piece, due);
  }
}
