import type { Piece } from '../../mesh/store/piece.ts';
import { type BlockSet, EVERY_BLOCK, firstBlocks } from '../../protocol/block-set.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import { SEAL_BOX_HEADER_BYTES } from '../../protocol/sealed-file.ts';
import { clip } from './chunk-list.ts';
import type { DeliveryContext } from '../delivery-context.ts';
import { OriginCopy } from './origin-copy.ts';
import { fetchBlocks } from './origin-ranges.ts';
import type { OriginReason } from './origin-reasons.ts';
import { isRefusal, type Origin, RANGE_NOT_SATISFIABLE, statusOf } from '../../ports/origin.ts';
import { readSeal } from './seal-alone.ts';
import { type PieceRequest, placeOf } from '../piece-request.ts';
import type { Name } from '../sameness/name.ts';

/** One reason for all, since making an error for each piece is dear. */
const UNWANTED = Object.assign(new Error('The piece is no longer wanted.'), { name: 'AbortError' });

export interface TransferEvents {
  progress?(loadedBytes: number, totalBytes: number | undefined): void;
  /** The whole piece has come. Blocks that come by range show in the store instead. */
  done?(bytes: Bytes): void;
  /** Blocks that came by range are not those of the seal. */
  differs(): void;
  failed(reason: unknown): void;
}

interface Shared {
  readonly piece: Piece;
  readonly name: Name;
}

/** What is being taken from the origin for one piece: some of its blocks, or its whole file. */
export class OriginTransfer {
  private aborter: AbortController | undefined;
  /** Of a whole transfer that was left to run beside the neighbours, as it shows nothing until it ends. */
  private racing: AbortController | undefined;
  private copy: OriginCopy | undefined;
  private shared: Shared | undefined;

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

  /** What a whole transfer has brought so far. */
  get wholeBytes(): number | undefined {
    return this.copy?.loadedBytes;
  }

  /** What comes goes into this piece of the store. */
  share(piece: Piece, name: Name): void {
    this.shared = { piece, name };
    this.copy?.share(piece, name);
  }

  /** Takes these blocks, or the whole file where ranges are of no use. */
  fetch(blocks: BlockSet, reason: OriginReason): void {
    if (!blocks) return;
    const { seal, held, claimed, checking, missing = 0n } = this.shared?.piece ?? {};
    const isPart = seal ? held || claimed || checking || missing & ~blocks : this.shared && blocks > 0n;
    if (isPart && this.context.originLink.takesRanges) this.fetchRanges(blocks, reason, () => this.fetchWhole(reason));
    else this.fetchWhole(reason);
  }

  /** `otherwise` is called if ranges fail in a way that the whole file might not. */
  fetchRanges(wanted: BlockSet, reason: OriginReason, otherwise: () => void): void {
    const { driver, mesh, originLink, packaged, payloads } = this.context;
    const { url, range } = this.request;
    const { piece } = this.shared!;
    const { signal } = this;
    const isWanted = (): boolean => !signal.aborted && !this.copy;
    if (!piece.seal) {
      const resume = (): void =>
        piece.seal ? this.fetchRanges(wanted & piece.lacking, reason, otherwise) : otherwise();
      return void this.fetchSeal(this.shared!, reason).then(() => isWanted() && resume());
    }
    const blocks = wanted & firstBlocks(piece.blockCount);
    if (!(blocks & piece.missing)) return;
    const origin = this.origin(reason, true);
    const pieceOffset = (range?.start ?? 0) + (packaged ? SEAL_BOX_HEADER_BYTES + piece.seal.encoded.length : 0);
    driver.fetching(piece, blocks & piece.missing, reason);
    mesh.store.claim(piece, piece.claimed | blocks);
    fetchBlocks(mesh.store, piece, piece.seal, blocks, { origin, payloads, url, pieceOffset, signal }).then(
      (matches) => !matches && isWanted() && this.events.differs(),
      (error: unknown) => {
        if (!isWanted()) return;
        if (isRefusal(error)) return this.events.failed(error);
        if (statusOf(error) !== RANGE_NOT_SATISFIABLE) originLink.rangeFailed();
        otherwise();
      },
    );
  }

  fetchWhole(reason: OriginReason): void {
    if (this.racing) return;
    const { driver, locator, packaged } = this.context;
    const { url, range, position, accompanies } = this.request;
    const copy = (this.copy = new OriginCopy(this.context));
    if (this.shared) {
      const { piece, name } = this.shared;
      const isAboutToBeWanted = driver.isInDemand(piece, reason);
      driver.fetching(piece, EVERY_BLOCK, reason);
      copy.share(piece, name);
      if (isAboutToBeWanted) piece.obtainSeal?.();
    }
    const onChunk = (chunk: Bytes, offset: number): void => {
      copy.push(clip(chunk, offset, range));
      this.events.progress?.(copy.loadedBytes, range && range.end - range.start);
    };
    const { signal } = this;
    this.origin(
      reason,
      false,
    )({ url, range, signal, onChunk })
      .then(() => {
        if (signal.aborted) return;
        if (this.copy !== copy && this.shared) copy.share(this.shared.piece, this.shared.name);
        copy.end();
        if (this.context.isSharing() && !packaged && !accompanies && !copy.isJunk) {
          locator.fetched(position, copy.bytes());
        }
        this.events.done?.(copy.bytes());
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
    if (this.shared) this.context.mesh.store.claim(this.shared.piece, 0n);
  }

  abort(): void {
    this.aborter?.abort(UNWANTED);
    this.aborter = undefined;
    this.racing?.abort(UNWANTED);
  }

  /** Withdraws the claim of a piece that will not be finished. */
  abandon(): void {
    if (this.copy) this.copy.abandon();
    else if (this.shared) this.context.mesh.store.claim(this.shared.piece, 0n);
    this.copy = undefined;
  }

  /** Blocks can be told apart, and passed on, only by their seal. */
  private async fetchSeal({ piece, name }: Shared, reason: OriginReason): Promise<void> {
    const { context, request, signal } = this;
    const usualBytes = context.followed.pieceBytes(placeOf(request, true));
    const asking = name.source?.notarize() ?? readSeal(context, this.origin(reason, true), request, usualBytes, signal);
    const seal = await asking.catch(() => undefined);
    if (seal && !signal.aborted) await context.mesh.store.addSeal(piece, seal);
  }

  private get signal(): AbortSignal {
    return (this.aborter ??= new AbortController()).signal;
  }

  private origin(reason: OriginReason, isRange: boolean): Origin {
    return this.context.originLink.through(reason, this.request.origin, isRange);
  }
}
