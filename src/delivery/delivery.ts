import type { Place } from '../mesh/followed-tracks.ts';
import type { Piece } from '../mesh/piece.ts';
import { LIVE_KEEP_MS } from '../mesh/store.ts';
import { type BlockSet, countBlocks } from '../protocol/block-set.ts';
import type { Bytes } from '../protocol/bytes.ts';
import { CrowdedWait } from './crowded-wait.ts';
import type { DeliveryContext } from './delivery-context.ts';
import { earlyBlocks, GRACE_MS, lateBlocks } from './origin-share.ts';
import type { OriginReason } from './origin-reasons.ts';
import { OriginTransfer } from './origin-transfer.ts';
import { deadlineAtMs, isBrokenClaim, type Situation, slackMs, type Supply, turnAtMs } from './patience.ts';
import { type Delivered, type PieceRequest, placeOf } from './piece-request.ts';
import { type Name, openNamed } from './sameness/name.ts';
import { SameFileCheck } from './sameness/same-file-check.ts';
import type { Finding } from './sameness/sampler.ts';
import { NO_SUPPLY, survey } from './supply.ts';

/** The time left can jump, as on a seek, so it is read at least this often. */
const REVIEW_MS = 250;
const LADDER_STEP_UP = 2.5;

/** Gets one piece by its deadline: from the store, from neighbours, or from the origin. */
export class Delivery {
  readonly result: Promise<Delivered>;
  private resolve!: (delivered: Delivered) => void;
  private reject!: (reason: unknown) => void;
  private readonly transfer: OriginTransfer;
  private readonly place: Place;
  private readonly askedAtMs: number;
  /** Whether the player had nothing to show when it asked. */
  private readonly isAwaited: boolean;
  private firstSlackMs: number;
  private isNamed = false;
  /** Absent until it is named, and for good if it cannot be shared. */
  private piece: Piece | undefined;
  private name: Name | undefined;
  /** Absent for a packaged piece. */
  private check: SameFileCheck | undefined;
  private wait: CrowdedWait | undefined;
  /** It waits for no neighbour, whatever its slack. */
  private isPlain = false;
  private hasSeeded = false;
  private lateShare = 0;
  private settled = false;
  private reportedBytes = 0;
  private seenBlocks: BlockSet = 0n;
  private seenPeerBytes = 0;
  private reviewAtMs = 0;
  private deadlineAtMs = Infinity;
  private cancelTimer: (() => void) | undefined;

  constructor(
    private readonly context: DeliveryContext,
    private readonly request: PieceRequest,
  ) {
    this.place = placeOf(request, request.maxAgeMs !== undefined);
    context.swarm.mesh.followed.follow(this.place);
    if (!request.accompanies) context.kinship.review();
    this.askedAtMs = context.clock.nowMs();
    this.isAwaited = request.timeLeftMs() <= 0;
    // A piece with no deadline at the origin always has time for viewers to take turns.
    this.firstSlackMs = Math.max(this.slackMs(), request.seedOnly ? request.durationMs : -Infinity);
    this.result = new Promise((resolve, reject) => ([this.resolve, this.reject] = [resolve, reject]));
    this.transfer = new OriginTransfer(context, request, {
      progress: (loadedBytes, totalBytes) => this.report(loadedBytes, totalBytes),
      done: (bytes) => this.deliver(bytes, 0),
      differs: () => this.checked('different'),
      failed: (reason) => this.fail(reason),
    });
    void context.naming
      .name(request)
      .catch(() => undefined)
      .then((name) => this.attach(name));
    if (!context.naming.ready) this.review();
  }

  fail(reason: unknown): void {
    if (this.settled) return;
    this.settle();
    this.transfer.abandon();
    this.reject(reason);
  }

  /** Decides afresh whether to go on waiting. */
  review(): void {
    const { clock, crowd, naming, payloads, swarm } = this.context;
    const { piece, transfer } = this;
    const { flows, intake, neighbourhood, store } = swarm.mesh;
    const nowMs = clock.nowMs();
    crowd.peerBursts.measure(nowMs, intake.receivedBytes);
    if (piece && crowd.isCrowded && !this.settled) this.leaveOrigin(piece);
    if (this.settled || transfer.isWhole || (!this.isNamed && naming.ready)) return;
    this.check?.advance();
    if (piece?.complete) {
      if (this.isConfirmed) this.deliver(payloads.join(piece.blocks), piece.peerBytes);
      return;
    }
    if (piece ? !store.has(piece) : this.isNamed) return transfer.fetchWhole(this.reasonOr('unshareable'));
    if (piece) this.reportHeld(piece);
    const promised = piece ? flows.promised(piece) : 0n;
    const { supply, unheld, claimers } = piece ? survey(piece, neighbourhood.neighbours, nowMs, promised) : NO_SUPPLY;
    const situation = this.situation(supply, promised !== 0n);
    this.deadlineAtMs = this.isPlain ? this.askedAtMs : deadlineAtMs(situation);
    if (piece && crowd.isScarce && (supply !== 'none' || situation.rank().rivals > 0)) {
      return this.waitOutCrowd(piece, situation, unheld);
    }
    const deadline = this.request.seedOnly ? Infinity : this.deadlineAtMs;
    const patientUntilMs = Math.min(deadline, turnAtMs(situation));
    if (nowMs < patientUntilMs) {
      if (piece?.seal && this.place.live && !this.request.seedOnly) this.fetchEarly(piece, situation.slackMs);
      return this.reviewAt(patientUntilMs);
    }
    for (const claimer of claimers) if (isBrokenClaim(claimer.holding(piece!)!, situation)) claimer.shun(nowMs);
    if (nowMs >= deadline && piece?.seal) this.fetchLate(piece, nowMs - deadline);
    else transfer.fetch(unheld, nowMs < deadline || supply === 'none' ? this.turnReason(situation) : this.lateReason);
    this.reviewAt(nowMs < deadline ? deadline : nowMs + GRACE_MS / 2);
  }

  private attach(name: Name | undefined): void {
    const { swarm } = this.context;
    const { store } = swarm.mesh;
    if (this.settled && !this.transfer.isWhole) return;
    this.isNamed = true;
    const known = name && store.find(name.id);
    if (known?.seal && name?.source?.fits(known.seal) === false) store.remove(known);
    // Bytes that have no seal yet cannot be told from a namesake's, so they are not played a second time.
    else if (known?.claimed && !known.complete && !known.onChange) store.remove(known);
    if (name && !known?.onChange) {
      const piece = this.open(name);
      if (piece.held) this.firstSlackMs = Math.max(this.firstSlackMs, this.slackMs());
      this.adviseOnDelay();
      this.keepPace();
      this.transfer.share(piece, name);
      if (!this.transfer.isWhole && !piece.complete && this.firstSlackMs > 0) this.pull(piece);
      if (this.place.live && this.firstSlackMs > 0) swarm.mesh.intake.lookAhead(piece.id);
    }
    this.review();
  }

  private open(name: Name): Piece {
    const { clock, swarm } = this.context;
    const expiresAtMs = this.place.live ? clock.nowMs() + LIVE_KEEP_MS : Infinity;
    const piece = (this.piece = openNamed(swarm.mesh.store, name, { priority: this.place.priority, expiresAtMs }));
    this.name = name;
    if (!this.settled) piece.onChange = () => this.changed(piece);
    this.check = name.source && new SameFileCheck(this.context, piece, name.source, this.request, this.checked);
    return piece;
  }

  /** Whether the sealed file is known to be this viewer's own. */
  private get isConfirmed(): boolean {
    return this.check?.hasPassed ?? true;
  }

  private readonly checked = (finding: Finding): void => {
    const { piece, name, transfer } = this;
    if (!piece || !name || transfer.isWhole) return;
    if (finding === 'same') return this.review();
    if (typeof finding !== 'string') return this.deliver(finding, 0);
    if (finding === 'unknown' || !name.source) return transfer.fetchWhole('unshareable');
    const { clock, swarm } = this.context;
    this.check?.stop();
    transfer.abort();
    piece.onChange = undefined;
    name.source.ruleOut(piece.seal!);
    swarm.mesh.reject(piece);
    const fresh = this.open(name);
    this.wait = undefined;
    // Viewers like this one find out at the same moment, and take turns from here.
    fresh.newsAtMs = clock.nowMs();
    transfer.share(fresh, name);
    if (!name.source.isLooking) return transfer.fetchWhole('unshareable');
    this.pull(fresh);
    this.review();
  };

  private adviseOnDelay(): void {
    const { advice, swarm } = this.context;
    const { downlink, neighbourhood } = swarm.mesh;
    const { live, priority, durationMs } = this.place;
    const couldShare = neighbourhood.neighbours.size > 0 && !downlink.isTight;
    if (live && !priority && !this.request.accompanies)
      advice.livePiece(this.firstSlackMs > 0 || !couldShare, durationMs);
  }

  private keepPace(): void {
    const { downlink, flows } = this.context.swarm.mesh;
    if (this.request.yieldsToCrowd) return;
    downlink.asked(this.place.track, this.firstSlackMs);
    if (!downlink.isRecovering || this.place.priority > 0) return;
    this.firstSlackMs = 0;
    this.isPlain = true;
    for (const track of flows.all()) flows.endInflows(track);
  }

  /** A block that arrives can only put the origin off, so it need not bring the next review forward. */
  private changed(piece: Piece): void {
    const isProgress = piece.held !== this.seenBlocks && !piece.complete;
    this.seenBlocks = piece.held;
    if (piece.peerBytes > this.seenPeerBytes && !this.place.priority) this.context.crowd.gained(piece);
    this.seenPeerBytes = piece.peerBytes;
    if (!this.transfer.isWhole) this.check?.advance();
    if (!isProgress || this.context.clock.nowMs() >= this.reviewAtMs) this.review();
    else if (!this.transfer.isWhole) this.reportHeld(piece);
  }

  private situation(supply: Supply, awaitingFlow: boolean): Situation {
    const { clock, shortage, swarm } = this.context;
    const { standing, downlink } = swarm.mesh;
    return {
      nowMs: clock.nowMs(),
      askedAtMs: this.askedAtMs,
      durationMs: this.request.durationMs,
      slackMs: this.slackMs(),
      firstSlackMs: this.firstSlackMs,
      supply,
      newsAtMs: this.piece?.newsAtMs ?? -Infinity,
      rank: () => standing.rank(this.place),
      awaitingFlow,
      linksDueAtMs: swarm.linksDueAtMs,
      shortage: standing.isAmple ? shortage.share : 0,
      isKeepingUp: downlink.isKeepingUp,
    };
  }

  private slackMs(): number {
    const { originLink, swarm, timerLagMs } = this.context;
    const { piece, request } = this;
    const played = swarm.mesh.followed.bitsPerSecondUpTo(this.place.priority);
    const origin = originLink.aloneBitsPerSecond;
    // Every track that is needed as much may need the origin at the same moment, so the estimate covers them all.
    const wholeMs = request.durationMs * (origin && played ? played / origin : 0.5);
    const missingShare = piece?.seal && this.isConfirmed ? countBlocks(piece.missing) / piece.blockCount : 1;
    return slackMs(
      request.timeLeftMs() - timerLagMs - swarm.mesh.downlink.queueMs,
      wholeMs,
      missingShare,
      this.place.priority > 0,
    );
  }

  private pull(piece: Piece): void {
    const { clock, swarm } = this.context;
    const { timeLeftMs } = this.request;
    swarm.mesh.downloads.start(piece, { timeLeftMs, slackMs: () => this.deadlineAtMs - clock.nowMs() });
  }

  private fetchEarly(piece: Piece, slack: number): void {
    if (this.context.swarm.mesh.downlink.holdsBack(this.request.timeLeftMs)) return;
    const blocks = earlyBlocks(this.context, piece, slack, !this.hasSeeded);
    this.hasSeeded = true;
    if (blocks) this.transfer.fetch(blocks, this.context.swarm.mesh.downlink.isTight ? 'deadline' : 'shortage');
  }

  private fetchLate(piece: Piece, lateMs: number): void {
    const { mesh } = this.context.swarm;
    const { blocks, fillsLink } = lateBlocks(mesh, piece, lateMs);
    if (this.firstSlackMs > 0) this.lateShare += countBlocks(blocks) / piece.blockCount;
    if (fillsLink) mesh.downlink.reserve();
    if (fillsLink && this.firstSlackMs > 0 && !this.place.priority) mesh.downlink.rescue(this.request.timeLeftMs());
    this.transfer.fetch(blocks, this.lateReason);
  }

  private reasonOr(reason: OriginReason): OriginReason {
    if (this.isAwaited) return 'firstPicture';
    return this.context.swarm.mesh.neighbourhood.neighbours.size > 0 ? reason : 'alone';
  }

  private get lateReason(): OriginReason {
    return this.reasonOr(this.firstSlackMs > 0 ? 'deadline' : 'noTime');
  }

  private turnReason({ rank }: Situation): OriginReason {
    if (this.firstSlackMs <= 0) return this.lateReason;
    return this.reasonOr(rank().ahead < 1 ? 'fetcher' : 'backup');
  }

  /** Gives up a large transfer that a crowded origin is being slow with, once there is a better way. */
  private leaveOrigin(piece: Piece): void {
    const { clock, swarm } = this.context;
    if (!piece.claimed || !swarm.mesh.store.has(piece)) return;
    if (this.waitFor(piece).leaves(clock.nowMs(), this.transfer.canResume)) this.transfer.leave();
    else this.reviewAt(Infinity);
  }

  private waitOutCrowd(piece: Piece, situation: Situation, unheld: BlockSet): void {
    if (!piece.wanted) this.pull(piece);
    const next = this.transfer.isRacing ? Infinity : this.waitFor(piece).next(situation, unheld, this.request);
    if (typeof next === 'bigint') this.transfer.fetch(next, this.turnReason(situation));
    this.reviewAt(typeof next === 'bigint' ? Infinity : next);
  }

  private waitFor(piece: Piece): CrowdedWait {
    const { crowd, swarm, shortage } = this.context;
    return (this.wait ??= new CrowdedWait(piece, crowd, swarm.mesh.neighbourhood.neighbours, shortage.rotation));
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
    const { crowd, kinship, originLink, shortage, swarm } = this.context;
    const { followed, downlink } = swarm.mesh;
    const [piece, source] = [this.transfer.filled ?? this.piece, this.name?.source];
    if (piece && source && !this.request.accompanies) kinship.delivered({ piece, source, request: this.request });
    this.settle();
    if (this.place.live) shortage.record(this.lateShare);
    downlink.originBitsPerSecond = originLink.aloneBitsPerSecond ?? 0;
    followed.measured(this.place.track, bytes.length);
    const originRate = originLink.meter.bitsPerSecond ?? 0;
    // Neighbours vouch for one step up at most, since what lies above may have to come from the origin.
    const { stepUp = LADDER_STEP_UP } = this.request;
    const burstRate = this.request.stepUp ? crowd.peerBursts.bitsPerSecond : 0;
    const peerRate = Math.min(Math.max(downlink.meter.bitsPerSecond ?? 0, burstRate), stepUp * followed.bitsPerSecond);
    const bitsPerSecond = peerBytes ? Math.max(originRate, peerRate) : originRate;
    this.resolve({ bytes, peerBytes, originBytes: bytes.length - peerBytes, bitsPerSecond });
  }

  private settle(): void {
    this.settled = true;
    this.cancelTimer?.();
    this.check?.stop();
    this.transfer.abort();
    if (!this.piece) return;
    this.piece.onChange = undefined;
    this.context.crowd.leaveLine(this.piece);
    this.context.swarm.mesh.downloads.stop(this.piece);
  }
}
