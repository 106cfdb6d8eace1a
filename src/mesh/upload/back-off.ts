import type { PongMessage } from '../../protocol/peer-messages.ts';
import type { Neighbour } from '../neighbours/neighbour.ts';
import type { Clock } from '../../ports/ports.ts';

/** The queueing that uploads may add to the household's uplink. */
const TARGET_MS = 60;
/** Without a limit in force, it takes this much to bring one on. */
const ONSET_MS = 100;
/** The uplink's queue delays every ping, so it is the least of this many, which go to different neighbours. */
const WITNESSES = 3;
const PING_GAP_MS = { idle: 2000, uploading: 400, queueing: 100 };
/** Delay that shows later than this after the last block is not the uploads' doing. */
const UPLOADING_MS = 2000;
const RATE_WINDOW_MS = 1000;
const MIN_BITS_PER_SECOND = 100_000;
const DEEPEST_CUT = 0.6;
const SLIGHTEST_CUT = 0.9;
/** With no queue at all. */
const GROWTH_PER_SECOND = 0.08;
const RELEASE_MS = 30_000;

/** Lowers the upload rate while the uplink has a standing queue, after LEDBAT (RFC 6817), but for all links together. */
export class BackOff {
  bitsPerSecond = Infinity;
  private samples: number[] = [];
  private pingedAtMs = -Infinity;
  private sampledAtMs = 0;
  private sentAtMs = -Infinity;
  /** Fading over `RATE_WINDOW_MS`, as of `sentAtMs`. */
  private sentBytes = 0;
  private cutAtMs = -Infinity;

  /** `isLoaded` if this viewer's own processor or download may be holding up the pings that it is sent. */
  constructor(
    private readonly clock: Clock,
    private readonly neighbours: ReadonlySet<Neighbour>,
    private readonly isLoaded: () => boolean,
  ) {}

  /** To be called before a block goes out, so that a ping meets the standing queue and not that block. */
  sending(bytes: number): void {
    const nowMs = this.clock.nowMs();
    this.sentBytes = this.sentBytes * Math.exp((this.sentAtMs - nowMs) / RATE_WINDOW_MS) + bytes;
    this.sentAtMs = nowMs;
    const isQueueing = this.bitsPerSecond < Infinity || (this.samples.at(-1) ?? 0) > TARGET_MS;
    this.pingNext(isQueueing ? PING_GAP_MS.queueing : PING_GAP_MS.uploading);
  }

  /** To be called every second or so. */
  tidy(): void {
    if (this.clock.nowMs() - this.cutAtMs > RELEASE_MS) this.bitsPerSecond = Infinity;
    this.pingNext(this.isUploading ? PING_GAP_MS.uploading : PING_GAP_MS.idle);
  }

  ping({ delay, link }: Neighbour): void {
    delay.pinged((this.pingedAtMs = this.clock.nowMs()));
    link.send({ type: 'ping' });
  }

  answer({ delay, link }: Neighbour): void {
    link.send({ type: 'pong', heardAtMs: delay.heard(this.clock.nowMs()), loaded: this.isLoaded() });
  }

  answered({ delay }: Neighbour, { heardAtMs, loaded }: PongMessage): void {
    const nowMs = this.clock.nowMs();
    const sampleMs = delay.answered(heardAtMs, nowMs);
    if (sampleMs === undefined || (loaded && sampleMs > TARGET_MS)) return;
    this.samples = [...this.samples, sampleMs].slice(-WITNESSES);
    const queueMs = Math.min(...this.samples);
    const seconds = Math.min(nowMs - this.sampledAtMs, RATE_WINDOW_MS) / 1000;
    this.sampledAtMs = nowMs;
    if (sampleMs < TARGET_MS) this.bitsPerSecond *= 1 + GROWTH_PER_SECOND * seconds * (1 - sampleMs / TARGET_MS);
    const allowedMs = this.bitsPerSecond < Infinity ? TARGET_MS : ONSET_MS;
    if (queueMs > allowedMs && this.samples.length === WITNESSES) this.cut(queueMs, nowMs);
    // Blocks leave in bursts, and the other witnesses should not have to wait for the next.
    if (sampleMs > allowedMs && this.isUploading) this.pingNext(PING_GAP_MS.queueing);
  }

  private get isUploading(): boolean {
    return this.clock.nowMs() - this.sentAtMs < UPLOADING_MS;
  }

  private cut(queueMs: number, nowMs: number): void {
    // A ping that left before the last cut cannot show what that cut did.
    if (nowMs - this.sentAtMs > UPLOADING_MS + queueMs || nowMs - queueMs < this.cutAtMs) return;
    const sentBitsPerSecond = (this.sentBytes * 8000) / RATE_WINDOW_MS;
    // Slower by enough to drain the queue within about a second.
    const kept = Math.max(DEEPEST_CUT, Math.min(SLIGHTEST_CUT, 1 - queueMs / 1000));
    this.bitsPerSecond = Math.max(MIN_BITS_PER_SECOND, kept * Math.min(this.bitsPerSecond, 1.25 * sentBitsPerSecond));
    this.cutAtMs = nowMs;
    this.samples = [];
  }

  /** In turn, but first those whose links have nothing buffered for a ping to wait behind. */
  private pingNext(gapMs: number): void {
    if (this.clock.nowMs() - this.pingedAtMs < gapMs) return;
    const able = [...this.neighbours].filter(({ delay }) => delay.mayPing);
    able.sort((a, b) => a.delay.pingedAtMs - b.delay.pingedAtMs);
    const next = able.find(({ link }) => !link.bufferedBytes()) ?? able[0];
    if (next) this.ping(next);
  }
}
