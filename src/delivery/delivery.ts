import type { Place } from '../mesh/followed-tracks.ts';
import type { Payloads } from '../mesh/payloads.ts';
import type { Piece } from '../mesh/piece.ts';
import type { Clock } from '../mesh/ports.ts';
import { type BlockSet, countBlocks } from '../protocol/block-set.ts';
import type { Bytes } from '../protocol/bytes.ts';
import type { Seal } from '../protocol/seal.ts';
import { SEAL_BOX_HEADER_BYTES } from '../protocol/sealed-file.ts';
import type { CrowdedOrigin } from './crowded-origin.ts';
import { CrowdedWait } from './crowded-wait.ts';
import type { Name, Naming } from './naming.ts';
import { clip, OriginCopy } from './origin-copy.ts';
import type { OriginLink } from './origin-link.ts';
import type { Origin } from './origin.ts';
import { fetchBlocks } from './origin-ranges.ts';
import { deadlineAtMs, type Situation, slackMs, turnAtMs } from './patience.ts';
import { type Delivered, type PieceRequest, placeOf } from './piece-request.ts';
import type { Shortage } from './shortage.ts';
import { rarestBlocks, survey } from './supply.ts';
import type { Swarm } from './swarm.ts';

/** The time left can jump, as on a seek, so it is read at least this often. */
const REVIEW_MS = 250;
const LIVE_KEEP_MS = 90_000;
const LADDER_STEP_UP = 2.5;
/** One reason for all, since making an error for each piece is dear. */
const SETTLED = Object.assign(new Error('The piece is no longer wanted.'), { name: 'AbortError' });

export interface DeliveryContext {
  readonly clock: Clock;
  readonly payloads: Payloads;
  readonly swarm: Swarm;
  readonly naming: Naming;
  readonly originLink: OriginLink;
  readonly crowd: CrowdedOrigin;
  readonly packaged: boolean;
  readonly shortage: Shortage;
  /** How late timers have been firing, as in a background tab. */
  timerLagMs: number;
}

/** Gets one piece by its deadline: from the store, from neighbours, or from the origin. */
export class Delivery {
  readonly result: Promise<Delivered>;
  private resolve!: (delivered: Delivered) => void;
  private reject!: (reason: unknown) => void;
  private aborter = new AbortController();
  /** Of a whole transfer that was left to run beside the neighbours, as it shows nothing until it ends. */
  private racing: AbortController | undefined;
  private readonly place: Place;
  private readonly askedAtMs: number;
  private firstSlackMs: number;
  private named: { piece: Piece; name: Name } | 'pending' | 'unshared' = 'pending';
  private copy: OriginCopy | undefined;
  private hasSeeded = false;
  private lateShare = 0;
  private settled = false;
  private wait: CrowdedWait | undefined;
  private reportedBytes = 0;
  private seenBlocks: BlockSet = 0n;
  private reviewAtMs = 0;
  private deadlineAtMs = Infinity;
  private cancelTimer: (() => void) | undefined;

  constructor(
    private readonly context: DeliveryContext,
    private readonly request: PieceRequest,
  ) {
    this.place = placeOf(request, request.maxAgeMs !== undefined);
    context.swarm.mesh.followed.follow(this.place);
    this.askedAtMs = context.clock.nowMs();
    // A piece with no deadline at the origin always has time for viewers to take turns.
    this.firstSlackMs = Math.max(this.slackMs(), request.seedOnly ? request.durationMs : -Infinity);
    this.result = new Promise((resolve, reject) => ([this.resolve, this.reject] = [resolve, reject]));
    void context.naming
      .name(request)
      .catch(() => undefined)
      .then((name) => this.attach(name));
    if (!context.naming.ready) this.review();
  }

  fail(reason: unknown): void {
    if (this.settled) return;
    this.settle();
    if (this.copy) this.copy.abandon();
    else if (this.piece) this.context.swarm.mesh.store.claim(this.piece, 0n);
    this.copy = undefined;
    this.reject(reason);
  }

  /** Decides afresh whether to go on waiting. */
  review(): void {
    const { clock, swarm, naming } = this.context;
    const { piece } = this;
    const { isCrowded, isScarce } = this.context.crowd;
    this.context.crowd.peerBursts.measure(clock.nowMs(), swarm.mesh.intake.receivedBytes);
    if (piece && isCrowded && !this.settled) this.leaveOrigin(piece);
    if (this.settled || this.copy || (this.named === 'pending' && naming.ready)) return;
    if (piece?.complete) return this.deliver(this.context.payloads.join(piece.blocks), piece.peerBytes);
    if (this.named === 'unshared' || (piece && !swarm.mesh.store.has(piece))) return this.fetchWhole();
    if (piece?.seal) this.report(heldBytes(piece), piece.seal.length);
    const nowMs = clock.nowMs();
    const { supply, unheld, claimers } = piece
      ? survey(piece, swarm.mesh.neighbourhood.neighbours, nowMs, piece.seal ? swarm.mesh.flows.promised(piece) : 0n)
      : { supply: 'none' as const, unheld: 0n, claimers: [] };
    const situation: Situation = {
      nowMs,
      askedAtMs: this.askedAtMs,
      durationMs: this.request.durationMs,
      slackMs: this.slackMs(),
      firstSlackMs: this.firstSlackMs,
      supply,
      newsAtMs: piece?.newsAtMs ?? -Infinity,
      rank: swarm.mesh.standing.rank(this.place),
      awaitingFlow: piece !== undefined && swarm.mesh.flows.promised(piece) !== 0n,
      linksDueAtMs: swarm.linksDueAtMs,
      shortage: this.context.shortage.share,
      uploadCopies: swarm.mesh.capacity.bitsPerSecond / swarm.mesh.followed.bitsPerSecond,
    };
    const [deadline, turn] = [this.request.seedOnly ? Infinity : deadlineAtMs(situation), turnAtMs(situation)];
    this.deadlineAtMs = deadlineAtMs(situation);
    const hasCompany = situation.rank.rivals > 0 || supply !== 'none';
    if (piece && isScarce && hasCompany) return this.waitOutCrowd(piece, situation, unheld);
    if (nowMs < Math.min(deadline, turn)) {
      if (piece?.seal && this.place.live) this.fetchEarly(piece, piece.seal, situation.slackMs);
      return this.reviewAt(Math.min(deadline, turn));
    }
    // A claim that was waited for and brought nothing is not believed again soon.
    const broken = nowMs - Math.max(this.askedAtMs, situation.newsAtMs) > this.request.durationMs / 2;
    if (broken) for (const claimer of claimers) claimer.shun(nowMs);
    if (nowMs >= deadline) {
      const graceMs = Math.floor(deadline + 200 - nowMs);
      const owed = piece?.held && graceMs > 0 ? (swarm.mesh.downloads.get(piece)?.owed ?? 0n) : 0n;
      const late = (piece?.lacking ?? 0n) & ~owed;
      if (piece?.seal && this.firstSlackMs > 0) this.lateShare += countBlocks(late) / piece.blockCount;
      if (countBlocks(late | ((piece?.claimed ?? 0n) & (piece?.missing ?? 0n))) > 4) swarm.mesh.downlink.reserve();
      this.fetch(late);
      return owed ? this.reviewAt(nowMs + graceMs) : undefined;
    }
    this.fetch(unheld);
    this.reviewAt(deadline);
  }

  /** A block that arrives can only put the origin off, so it need not bring the next review forward. */
  private changed(piece: Piece): void {
    const isProgress = piece.held !== this.seenBlocks && !piece.complete;
    this.seenBlocks = piece.held;
    if (!isProgress || this.context.clock.nowMs() >= this.reviewAtMs) this.review();
    else if (this.request.onProgress && !this.copy) this.report(heldBytes(piece), piece.seal?.length);
  }

  /** Gives up a large transfer that a crowded origin is being slow with, once there is a better way. */
  private leaveOrigin(piece: Piece): void {
    const { clock, swarm } = this.context;
    if (!piece.claimed || !swarm.mesh.store.has(piece)) return;
    const canResume = Boolean(this.copy?.loadedBytes && piece.seal);
    if (!this.waitFor(piece).leaves(clock.nowMs(), canResume)) return this.reviewAt(Infinity);
    if (this.copy?.loadedBytes === 0) this.racing = this.aborter;
    else this.aborter.abort(SETTLED);
    this.aborter = new AbortController();
    this.copy?.release();
    this.copy = undefined;
    swarm.mesh.store.claim(piece, 0n);
  }

  private waitOutCrowd(piece: Piece, situation: Situation, unheld: BlockSet): void {
    if (!piece.wanted) this.pull(piece);
    const next = this.racing ? Infinity : this.waitFor(piece).next(situation, unheld, this.request);
    if (typeof next === 'bigint') this.fetch(next);
    this.reviewAt(typeof next === 'bigint' ? Infinity : next);
  }

  private waitFor(piece: Piece): CrowdedWait {
    const { crowd, swarm, shortage } = this.context;
    return (this.wait ??= new CrowdedWait(piece, crowd, swarm.mesh.neighbourhood.neighbours, shortage.rotation));
  }

  private pull(piece: Piece): void {
    const { clock, swarm } = this.context;
    swarm.mesh.downloads.start(piece, {
      timeLeftMs: this.request.timeLeftMs,
      slackMs: () => this.deadlineAtMs - clock.nowMs(),
    });
  }

  private get origin(): Origin {
    const { crowd, originLink } = this.context;
    const origin = originLink.through(this.request.origin);
    return this.request.yieldsToCrowd ? crowd.watch(origin, this.request) : origin;
  }

  private get piece(): Piece | undefined {
    return typeof this.named === 'object' ? this.named.piece : undefined;
  }

  /** Takes some blocks of a live piece from the origin before their deadline: see `Shortage` and `topUpBytes`. */
  private fetchEarly(piece: Piece, { blockBytes }: Seal, slack: number): void {
    const { shortage, swarm, originLink } = this.context;
    const { downloads, downlink, flows, followed, neighbourhood } = swarm.mesh;
    const download = downloads.get(piece);
    const origin = originLink.aloneBitsPerSecond ?? 0;
    if (!download || this.request.seedOnly || !originLink.takesRanges || origin < followed.bitsPerSecond) return;
    let count = this.hasSeeded ? 0 : Math.floor(shortage.share * piece.blockCount + shortage.rotation);
    this.hasSeeded = true;
    if (downlink.isTight) count = 0;
    if (downlink.isTight && slack < 1200) {
      count = Math.round((origin * 350) / 8000 / blockBytes) - countBlocks(piece.claimed & piece.missing);
    }
    const unasked = count > 0 ? piece.lacking & ~download.owed & ~flows.promised(piece) : 0n;
    if (unasked) this.fetch(rarestBlocks(piece, unasked, neighbourhood.neighbours, count, shortage.rotation));
  }

  private attach(name: Name | undefined): void {
    const { clock, swarm } = this.context;
    const { store } = swarm.mesh;
    if (this.settled && !this.copy) return;
    const known = name && store.find(name.id);
    if (known?.seal && !name?.fits(known.seal)) store.remove(known);
    // Bytes that have no seal yet cannot be told from a namesake's, so they are not played a second time.
    else if (known?.claimed && !known.complete && !known.onChange) store.remove(known);
    if (!name || known?.onChange) this.named = 'unshared';
    else {
      const piece = store.open(name.id);
      this.named = { piece, name };
      piece.fits = name.fits;
      if (piece.held) this.firstSlackMs = Math.max(this.firstSlackMs, this.slackMs());
      piece.priority = this.place.priority;
      piece.expiresAtMs = this.place.live ? clock.nowMs() + LIVE_KEEP_MS : Infinity;
      if (!this.settled) piece.onChange = () => this.changed(piece);
      if (this.copy) this.copy.share(piece, name);
      else if (!piece.complete && this.firstSlackMs > 0) this.pull(piece);
    }
    this.review();
  }

  private slackMs(): number {
    const { originLink, swarm, timerLagMs } = this.context;
    const { piece, request } = this;
    const played = swarm.mesh.followed.bitsPerSecondUpTo(this.place.priority);
    const origin = originLink.aloneBitsPerSecond;
    // Every track that is needed as much may need the origin at the same moment, so the estimate covers them all.
    const wholeMs = request.durationMs * (origin && played ? played / origin : 0.5);
    const missingShare = piece?.seal ? countBlocks(piece.missing) / piece.blockCount : 1;
    return slackMs(
      request.timeLeftMs() - timerLagMs,
      wholeMs * Math.min(2.5 * missingShare, missingShare + 0.25),
      this.place.priority > 0,
    );
  }

  private reviewAt(atMs: number): void {
    const { clock } = this.context;
    const dueAtMs = (this.reviewAtMs = Math.min(atMs, clock.nowMs() + REVIEW_MS));
    this.cancelTimer?.();
    this.cancelTimer = clock.after(dueAtMs - clock.nowMs(), () => {
      this.context.timerLagMs = Math.min(Math.max(clock.nowMs() - dueAtMs, 0.9 * this.context.timerLagMs), 1000);
      this.review();
    });
  }

  private fetch(blocks: BlockSet): void {
    const { originLink, packaged, swarm } = this.context;
    const { piece, request } = this;
    const partial = piece?.seal && (piece.held || piece.claimed || piece.checking || blocks !== piece.missing);
    if (!piece?.seal || !partial || !originLink.takesRanges) return this.fetchWhole();
    if (!blocks) return this.reviewAt(Infinity);
    const { store } = swarm.mesh;
    const { signal } = this.aborter;
    store.claim(piece, piece.claimed | blocks);
    fetchBlocks(store, piece, piece.seal, blocks, {
      origin: this.origin,
      payloads: this.context.payloads,
      url: request.url,
      pieceOffset: (request.range?.start ?? 0) + (packaged ? SEAL_BOX_HEADER_BYTES + piece.seal.encoded.length : 0),
      signal,
    }).catch((error: unknown) => {
      if (signal.aborted || this.copy) return;
      if (isRefusal(error)) return this.fail(error);
      // The player would have asked for the whole piece, so that request decides what it gets.
      originLink.rangeFailed();
      this.fetchWhole();
    });
  }

  private fetchWhole(): void {
    if (this.racing) return this.reviewAt(Infinity);
    const { packaged, swarm } = this.context;
    const { url, range } = this.request;
    const { store, flows, downloads, downlink } = swarm.mesh;
    const copy = (this.copy = new OriginCopy(store, this.context.payloads, packaged));
    this.cancelTimer?.();
    if (typeof this.named === 'object') {
      const { piece, name } = this.named;
      downloads.stop(piece);
      copy.share(piece, name);
      if (flows.hasReceivers(piece.id.track)) piece.obtainSeal?.();
    }
    downlink.reserve();
    const onChunk = (chunk: Bytes, offset: number): void => {
      downlink.reserve();
      copy.push(clip(chunk, offset, range));
      this.report(copy.loadedBytes, range && range.end - range.start);
    };
    const { signal } = this.aborter;
    this.origin({ url, range, signal, onChunk })
      .then(() => {
        if (signal.aborted) return;
        if (this.copy !== copy && typeof this.named === 'object') copy.share(this.named.piece, this.named.name);
        copy.end();
        this.deliver(copy.bytes(), 0);
      })
      .catch((error: unknown) => signal.aborted || this.fail(error));
  }

  private report(loadedBytes: number, totalBytes: number | undefined): void {
    if (loadedBytes <= this.reportedBytes || this.settled) return;
    this.reportedBytes = loadedBytes;
    this.request.onProgress?.(loadedBytes, totalBytes);
  }

  private deliver(bytes: Bytes, peerBytes: number): void {
    const { followed, downlink } = this.context.swarm.mesh;
    this.settle();
    if (this.place.live) this.context.shortage.record(this.lateShare);
    downlink.originBitsPerSecond = this.context.originLink.aloneBitsPerSecond ?? 0;
    followed.measured(this.place.track, bytes.length);
    const originRate = this.context.originLink.meter.bitsPerSecond ?? 0;
    // Neighbours vouch for one step up at most, since what lies above may have to come from the origin.
    const { stepUp = LADDER_STEP_UP } = this.request;
    const burstRate = this.request.stepUp ? this.context.crowd.peerBursts.bitsPerSecond : 0;
    const peerRate = Math.min(Math.max(downlink.meter.bitsPerSecond ?? 0, burstRate), stepUp * followed.bitsPerSecond);
    const bitsPerSecond = peerBytes ? Math.max(originRate, peerRate) : originRate;
    this.resolve({ bytes, peerBytes, originBytes: bytes.length - peerBytes, bitsPerSecond });
  }

  private settle(): void {
    this.settled = true;
    this.cancelTimer?.();
    this.aborter.abort(SETTLED);
    this.racing?.abort(SETTLED);
    if (!this.piece) return;
    this.piece.onChange = undefined;
    this.context.crowd.leaveLine(this.piece);
    this.context.swarm.mesh.downloads.stop(this.piece);
  }
}

function heldBytes(piece: Piece): number {
  return piece.blocks.reduce((sum, block) => sum + block.length, 0);
}

/** An answer that a request for the whole piece would get too, and that must not be repeated at once. */
function isRefusal(error: unknown): boolean {
  const { status } = Object(error) as { status?: unknown };
  return typeof status === 'number' && status > 400 && status !== 416 && status !== 501;
}
