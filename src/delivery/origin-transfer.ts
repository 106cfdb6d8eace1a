import type { Piece } from '../mesh/piece.ts';
import type { BlockSet } from '../protocol/block-set.ts';
import type { Bytes } from '../protocol/bytes.ts';
import { SEAL_BOX_HEADER_BYTES } from '../protocol/sealed-file.ts';
import { clip } from './chunk-list.ts';
import type { DeliveryContext } from './delivery-context.ts';
import { OriginCopy } from './origin-copy.ts';
import { fetchBlocks } from './origin-ranges.ts';
import type { OriginReason } from './origin-reasons.ts';
import { isRefusal, type Origin, RANGE_NOT_SATISFIABLE, statusOf } from './origin.ts';
import type { PieceRequest } from './piece-request.ts';
import type { Name } from './sameness/name.ts';

/** One reason for all, since making an error for each piece is dear. */
const UNWANTED = Object.assign(new Error('The piece is no longer wanted.'), { name: 'AbortError' });

export interface TransferEvents {
  progress(loadedBytes: number, totalBytes: number | undefined): void;
  /** The whole piece has come. Blocks that come by range show in the store instead. */
  done(bytes: Bytes): void;
  /** Blocks that came by range are not those of the seal. */
  differs(): void;
  failed(reason: unknown): void;
}

/** What is being taken from the origin for one piece: some of its blocks, or its whole file. */
export class OriginTransfer {
  private aborter: AbortController | undefined;
  /** Of a whole transfer that was left to run beside the neighbours, as it shows nothing until it ends. */
  private racing: AbortController | undefined;
  private copy: OriginCopy | undefined;
  private shared: { readonly piece: Piece; readonly name: Name } | undefined;

  constructor(
    private readonly context: DeliveryContext,
    private readonly request: PieceRequest,
    private readonly events: TransferEvents,
  ) {}

  get isWhole(): boolean {
    return this.copy !== undefined;
  }

  /** The piece of the store that a whole transfer fills, which is a new one if the first proved to be another file. */
  get filled(): Piece | undefined {
    return this.copy?.piece;
  }

  get isRacing(): boolean {
    return this.racing !== undefined;
  }

  /** Whether what a whole transfer has brought so far is in the store. */
  get canResume(): boolean {
    return Boolean(this.copy?.loadedBytes && this.shared?.piece.seal);
  }

  /** What comes goes into this piece of the store. */
  share(piece: Piece, name: Name): void {
    this.shared = { piece, name };
    this.copy?.share(piece, name);
  }

  /** Takes these blocks, or the whole file where ranges are of no use. */
  fetch(blocks: BlockSet, reason: OriginReason): void {
    const { originLink, packaged, payloads, swarm } = this.context;
    const { url, range } = this.request;
    const piece = this.shared?.piece;
    const partial = piece?.seal && (piece.held || piece.claimed || piece.checking || blocks !== piece.missing);
    if (!piece?.seal || !partial || !originLink.takesRanges) return this.fetchWhole(reason);
    if (!blocks) return;
    const { store } = swarm.mesh;
    const { signal } = this;
    const origin = this.origin(reason);
    const pieceOffset = (range?.start ?? 0) + (packaged ? SEAL_BOX_HEADER_BYTES + piece.seal.encoded.length : 0);
    store.claim(piece, piece.claimed | blocks);
    const isWanted = (): boolean => !signal.aborted && !this.copy;
    fetchBlocks(store, piece, piece.seal, blocks, { origin, payloads, url, pieceOffset, signal }).then(
      (matches) => !matches && isWanted() && this.events.differs(),
      (error: unknown) => {
        if (!isWanted()) return;
        if (isRefusal(error)) return this.events.failed(error);
        // The player would have asked for the whole piece, so that request decides what it gets.
        if (statusOf(error) !== RANGE_NOT_SATISFIABLE) originLink.rangeFailed();
        this.fetchWhole(reason);
      },
    );
  }

  fetchWhole(reason: OriginReason): void {
    if (this.racing) return;
    const { swarm } = this.context;
    const { url, range, position, accompanies } = this.request;
    const { flows, downloads, downlink } = swarm.mesh;
    const copy = (this.copy = new OriginCopy(this.context));
    if (this.shared) {
      const { piece, name } = this.shared;
      // A neighbour who was asked for the seal in vain knows why, and this viewer should learn it too.
      const wasLetDown = Boolean(downloads.get(piece)?.askedForSeal.size);
      downloads.stop(piece);
      copy.share(piece, name);
      if (wasLetDown || flows.hasReceivers(piece.id.track)) piece.obtainSeal?.();
    }
    downlink.reserve();
    const onChunk = (chunk: Bytes, offset: number): void => {
      downlink.reserve();
      copy.push(clip(chunk, offset, range));
      this.events.progress(copy.loadedBytes, range && range.end - range.start);
    };
    const { signal } = this;
    this.origin(reason)({ url, range, signal, onChunk })
      .then(() => {
        if (signal.aborted) return;
        if (this.copy !== copy && this.shared) copy.share(this.shared.piece, this.shared.name);
        copy.end();
        if (swarm.sharing && !this.context.packaged && !accompanies && !copy.isJunk) {
          swarm.locator.fetched(position, copy.bytes());
        }
        this.events.done(copy.bytes());
      })
      .catch((error: unknown) => signal.aborted || this.events.failed(error));
  }

  /** Leaves the rest of the piece to neighbours. */
  leave(): void {
    if (this.copy?.loadedBytes === 0) this.racing = this.aborter;
    else this.aborter?.abort(UNWANTED);
    this.aborter = undefined;
    this.copy?.release();
    this.copy = undefined;
    if (this.shared) this.context.swarm.mesh.store.claim(this.shared.piece, 0n);
  }

  abort(): void {
    this.aborter?.abort(UNWANTED);
    this.aborter = undefined;
    this.racing?.abort(UNWANTED);
  }

  /** Withdraws the claim of a piece that will not be finished. */
  abandon(): void {
    if (this.copy) this.copy.abandon();
    else if (this.shared) this.context.swarm.mesh.store.claim(this.shared.piece, 0n);
    this.copy = undefined;
  }

  private get signal(): AbortSignal {
    return (this.aborter ??= new AbortController()).signal;
  }

  private origin(reason: OriginReason): Origin {
    const { crowd, originLink } = this.context;
    const origin = originLink.through(reason, this.request.origin);
    return this.request.yieldsToCrowd ? crowd.watch(origin, this.request) : origin;
  }
}
