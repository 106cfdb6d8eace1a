import { Piece } from '../mesh/store/piece.ts';
import { LIVE_KEEP_MS } from '../mesh/store/store.ts';
import type { BlockSet } from '../protocol/block-set.ts';
import type { Bytes } from '../protocol/bytes.ts';
import type { DeliveryContext } from './delivery-context.ts';
import type { OriginReason } from './origin/origin-reasons.ts';
import { OriginTransfer } from './origin/origin-transfer.ts';
import { type Delivered, type PieceRequest, placeOf, STEP_UP } from './piece-request.ts';
import { type Name, openNamed } from './sameness/name.ts';
import { SameFileCheck } from './sameness/same-file-check.ts';
import type { Finding } from './sameness/sampler.ts';
import type { Place } from './schedule/followed-tracks.ts';
import type { Asker } from './schedule/want.ts';

/** One request of the player's, from naming its piece to handing over the bytes. The schedule decides who brings them. */
export class Delivery implements Asker {
  readonly isAhead = false;
  readonly result: Promise<Delivered>;
  private resolve!: (delivered: Delivered) => void;
  private reject!: (reason: unknown) => void;
  private readonly transfer: OriginTransfer;
  private readonly place: Place;
  private readonly askedAtMs: number;
  /** Whether the player had nothing to show when it asked. */
  private readonly isAwaited: boolean;
  /** Until it is named, a stand-in that no neighbour has. */
  private piece: Piece | undefined;
  private name: Name | undefined;
  /** Absent for a packaged piece. */
  private check: SameFileCheck | undefined;
  private hadNoTime = false;
  private settled = false;
  private reportedBytes = 0;

  constructor(
    private readonly context: DeliveryContext,
    readonly request: PieceRequest,
  ) {
    const { clock, followed, kinship, naming } = context;
    this.place = placeOf(request, request.maxAgeMs !== undefined);
    followed.follow(this.place);
    if (!request.accompanies) kinship.review();
    this.askedAtMs = clock.nowMs();
    this.isAwaited = request.timeLeftMs() <= 0;
    this.result = new Promise((resolve, reject) => ([this.resolve, this.reject] = [resolve, reject]));
    this.transfer = new OriginTransfer(context, request, {
      progress: (loadedBytes, totalBytes) => this.report(loadedBytes, totalBytes),
      done: (bytes) => this.deliver(bytes, 0),
      differs: () => this.checked('different'),
      failed: (reason) => this.fail(reason),
    });
    void naming
      .name(request)
      .catch(() => undefined)
      .then((name) => this.attach(name));
    if (!naming.ready) this.want(Object.assign(new Piece({ ...this.place, variant: 0 }), { mayFit: () => false }));
  }

  get wholeBytes(): number | undefined {
    return this.transfer.wholeBytes;
  }

  fetch(blocks: BlockSet, reason: OriginReason): void {
    this.hadNoTime ||= reason === 'noTime';
    this.transfer.fetch(blocks, this.reasonOr(this.hadNoTime ? 'noTime' : reason));
  }

  leaveOrigin(): void {
    this.transfer.leave();
  }

  changed(): void {
    const { piece, transfer } = this;
    if (this.settled || !piece || !this.name || transfer.isWhole) return;
    if (!this.context.mesh.store.has(piece) && !piece.complete)
      return transfer.fetchWhole(this.reasonOr('unshareable'));
    this.check?.advance();
    if (!piece.complete) this.reportHeld(piece);
    else if (this.check?.hasPassed ?? true) this.deliver(this.context.payloads.join(piece.blocks), piece.peerBytes);
  }

  fail(reason: unknown): void {
    if (this.settled) return;
    this.settle();
    this.transfer.abandon();
    this.reject(reason);
  }

  private attach(name: Name | undefined): void {
    const { mesh } = this.context;
    const { store } = mesh;
    const { transfer } = this;
    if (this.settled && !transfer.isWhole) return;
    const known = name && store.find(name.id);
    if (known?.seal && name?.source?.fits(known.seal) === false) store.remove(known);
    // Bytes that have no seal yet cannot be told from a namesake's, so they are not played a second time.
    else if (known?.claimed && !known.seal && !store.isPinned(known)) store.remove(known);
    if (name && !(known && store.isPinned(known))) this.open(name);
    else if (!transfer.isWhole) transfer.fetchWhole(this.reasonOr('unshareable'));
  }

  private open(name: Name): void {
    const { clock, mesh } = this.context;
    const expiresAtMs = this.place.live ? clock.nowMs() + LIVE_KEEP_MS : Infinity;
    const piece = openNamed(mesh.store, name, { priority: this.place.priority, expiresAtMs });
    this.name = name;
    this.check = name.source && new SameFileCheck(this.context, piece, name.source, this.request, this.checked);
    if (!this.settled) this.want(piece);
    this.transfer.share(piece, name);
    this.changed();
  }

  private want(piece: Piece | undefined): void {
    const { driver } = this.context;
    if (this.piece) driver.release(this.piece);
    if (piece) driver.demand(piece, this.place, this);
    this.piece = piece;
  }

  private readonly checked = (finding: Finding): void => {
    const { piece, name, transfer } = this;
    if (!piece || !name || transfer.isWhole) return;
    if (finding === 'same') return this.changed();
    if (typeof finding !== 'string') return this.deliver(finding, 0);
    if (finding === 'unknown' || !name.source) return transfer.fetchWhole('unshareable');
    this.check?.stop();
    transfer.abort();
    this.want(undefined);
    name.source.ruleOut(piece.seal!);
    this.context.mesh.reject(piece);
    this.open(name);
    if (!name.source.isLooking) transfer.fetchWhole('unshareable');
  };

  private get isAlone(): boolean {
    return this.context.mesh.neighbourhood.neighbours.size === 0;
  }

  private reasonOr(reason: OriginReason): OriginReason {
    return this.isAwaited ? 'firstPicture' : this.isAlone ? 'alone' : reason;
  }

  private reportHeld({ seal, blocks }: Piece): void {
    if (!seal || !this.request.onProgress) return;
    const heldBytes = blocks.reduce((sum, block) => sum + block.length, 0);
    this.report(heldBytes, seal.length);
  }

  private report(loadedBytes: number, totalBytes: number | undefined): void {
    if (loadedBytes <= this.reportedBytes || this.settled) return;
    this.reportedBytes = loadedBytes;
    this.request.onProgress?.(loadedBytes, totalBytes);
  }

  private deliver(bytes: Bytes, peerBytes: number): void {
    const { advice, followed, kinship, rates } = this.context;
    const { place, request } = this;
    const [piece, source] = [this.transfer.filled ?? this.piece, this.name?.source];
    if (piece && source && !request.accompanies) kinship.delivered({ piece, source, request });
    this.settle();
    followed.measured(place, bytes.length);
    if (place.live && !place.priority && !request.accompanies) {
      const isLinkAmple = (rates.downlinkBitsPerSecond ?? 0) > 2 * followed.bitsPerSecond;
      advice.livePiece(!this.hadNoTime || this.isAlone || !isLinkAmple, place.durationMs);
    }
    this.resolve({ bytes, peerBytes, originBytes: bytes.length - peerBytes, ...this.rateShown(peerBytes) });
  }

  /** Only the origin's own limit can lower a player's estimate. Neighbours can raise it once that is no longer known. */
  private rateShown(peerBytes: number): Pick<Delivered, 'bitsPerSecond' | 'isLowerBound'> {
    const { followed, rates } = this.context;
    const origin = rates.originBitsPerSecond ?? 0;
    const mayVouch = peerBytes > 0 && (!rates.isFresh || this.request.yieldsToCrowd);
    const vouched = mayVouch ? Math.min(rates.downlinkBitsPerSecond ?? 0, STEP_UP * followed.bitsPerSecond) : 0;
    return { bitsPerSecond: Math.max(origin, vouched), isLowerBound: mayVouch || rates.measuredAtMs <= this.askedAtMs };
  }

  private settle(): void {
    this.settled = true;
    this.check?.stop();
    this.transfer.abort();
    if (this.piece) this.context.driver.release(this.piece);
  }
}
