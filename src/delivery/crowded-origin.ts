import { BurstRate } from '../adaptation/burst-rate.ts';
import type { Mesh } from '../mesh/mesh.ts';
import { setBounded } from '../mesh/neighbour.ts';
import type { Piece } from '../mesh/piece.ts';
import type { Clock } from '../mesh/ports.ts';
import type { OriginLink } from './origin-link.ts';
import type { Origin } from './origin.ts';
import type { PieceRequest } from './piece-request.ts';

/** Round trips explain no transfer that is longer than this. */
const LEAST_SLOW_MS = 1000;
/** A transfer that shows no progress is slow once it has taken this many times as long as its piece plays. */
const SLOW_FACTOR = 1.5;
/**
 * With this share of the link's best rate arriving, from anywhere, it is the link that holds a transfer back. A stock
 * player's transfer is unseen until it ends.
 */
const FULL_LINK_SHARE = { seen: 0.75, unseen: 0.25 };
const FIRST_SPELL_MS = 4000;
const LONGEST_SPELL_MS = 256_000;
/** Of the best rate seen, with each transfer. */
const BEST_KEPT = 0.99;
/** One slow transfer may be chance. After more, the origin is used warily for this long beyond the spell. */
const WARY_MS = 60_000;
const REMEMBERED_POSITIONS = 8;

/**
 * Whether the origin has more viewers on it than it can feed. Turning to it then makes a late piece later, for this
 * viewer and for the fetchers on whom all depend. Each slow transfer lengthens the time for which a viewer keeps off it.
 */
export class CrowdedOrigin {
  readonly peerBursts = new BurstRate();
  private bestBitsPerSecond = 0;
  private readonly line = new Set<Piece>();
  private readonly gainedAtMs = new Map<number, number>();
  private untilMs = -Infinity;
  private waryUntilMs = -Infinity;
  private spellMs = FIRST_SPELL_MS;

  constructor(
    private readonly clock: Clock,
    private readonly link: OriginLink,
    private readonly mesh: Mesh,
    private readonly onCrowded: () => void,
  ) {}

  get isCrowded(): boolean {
    return this.clock.nowMs() < this.untilMs;
  }

  /** It is crowded, or was lately. */
  get isScarce(): boolean {
    return this.clock.nowMs() < this.waryUntilMs;
  }

  /** Says whether a piece whose turn has come may be fetched now. Segments go one or two at a time, earliest first. */
  admits(piece: Piece): boolean {
    this.line.add(piece);
    const earlier = new Set([...this.line].map(({ id }) => id.position).filter((at) => at < piece.id.position));
    return earlier.size < (this.isCrowded ? 1 : 2);
  }

  /** Neighbours have sent a block of the piece. */
  gained({ id }: Piece): void {
    setBounded(this.gainedAtMs, id.position, this.clock.nowMs(), REMEMBERED_POSITIONS);
  }

  /** When neighbours last sent a block of this segment or an earlier one. */
  servedAtMs({ id }: Piece): number {
    return Math.max(...[...this.gainedAtMs].map(([position, atMs]) => (position <= id.position ? atMs : -Infinity)));
  }

  /** The piece needs no more of the origin for now. */
  leaveLine(piece: Piece): void {
    this.line.delete(piece);
  }

  /** Times the transfers of one piece. */
  watch(origin: Origin, { durationMs, origin: playersOwn }: PieceRequest): Origin {
    const { clock, link, mesh } = this;
    return async (request) => {
      const needed = mesh.followed.bitsPerSecond;
      const [startMs, originBytes, peerBytes] = [clock.nowMs(), link.bytes, mesh.intake.receivedBytes];
      const rateOf = (bytes: number): number => (bytes * 8000) / (clock.nowMs() - startMs);
      const isSlow = (): boolean => {
        const rate = rateOf(link.bytes - originBytes);
        const best = Math.max(this.bestBitsPerSecond, this.peerBursts.bitsPerSecond);
        const arriving = rate + rateOf(mesh.intake.receivedBytes - peerBytes);
        return rate < needed && !(best >= needed && arriving > FULL_LINK_SHARE[playersOwn ? 'unseen' : 'seen'] * best);
      };
      const judge = (): void => {
        const isOverdue = clock.nowMs() - startMs >= SLOW_FACTOR * durationMs;
        if (needed ? ((!playersOwn && link.bytes > originBytes) || isOverdue) && isSlow() : isOverdue) this.begin();
        cancel = clock.after(LEAST_SLOW_MS, judge);
      };
      let cancel = clock.after(LEAST_SLOW_MS, judge);
      await origin(request).finally(() => cancel());
      const rate = rateOf(link.bytes - originBytes);
      this.bestBitsPerSecond = Math.max(BEST_KEPT * this.bestBitsPerSecond, link.meter.bitsPerSecond ?? 0);
      if (needed && rate > needed) this.end();
      else if (clock.nowMs() - startMs > LEAST_SLOW_MS && isSlow()) this.begin();
    };
  }

  private begin(): void {
    if (this.isCrowded) return;
    this.untilMs = this.clock.nowMs() + this.spellMs;
    this.waryUntilMs = this.untilMs + (this.spellMs > FIRST_SPELL_MS ? WARY_MS : 0);
    this.spellMs = Math.min(4 * this.spellMs, LONGEST_SPELL_MS);
    this.onCrowded();
  }

  private end(): void {
    this.untilMs = -Infinity;
    this.spellMs = Math.max(this.spellMs / 2, FIRST_SPELL_MS);
  }
}
