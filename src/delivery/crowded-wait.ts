import type { Neighbour } from '../mesh/neighbour.ts';
import type { Piece } from '../mesh/piece.ts';
import { type BlockSet, countBlocks } from '../protocol/block-set.ts';
import type { CrowdedOrigin } from './crowded-origin.ts';
import { crowdedTurnAtMs, type Situation, turnAtMs } from './patience.ts';
import type { PieceRequest } from './piece-request.ts';
import { rarestBlocks } from './supply.ts';

/** Viewers ranked behind these go on waiting for as long as neighbours send them anything as early as this piece. */
const FETCHERS = 3;

/**
 * One piece's dealings with an origin that is scarce. While it is crowded, no deadline sends a viewer there: only its
 * turn does, or neighbours who hold the piece and send nothing. Fetchers take a portion at a time, each from a place of
 * its own, so that however slow they are they add up.
 */
export class CrowdedWait {
  private hadTurn = false;
  private gained = { blocks: 0n, atMs: -Infinity };

  constructor(
    private readonly piece: Piece,
    private readonly crowd: CrowdedOrigin,
    private readonly neighbours: ReadonlySet<Neighbour>,
    private readonly rotation: number,
  ) {}

  /** Whether to stop waiting for a large transfer. `canResume` if what it has brought so far is in the store. */
  leaves(nowMs: number, canResume: boolean): boolean {
    const { piece, neighbours } = this;
    const awaited = piece.seal ? piece.claimed & piece.missing : piece.claimed;
    if (piece.seal && countBlocks(awaited) <= this.portion) return false;
    const offers = (neighbour: Neighbour): boolean =>
      neighbour.reliable(nowMs) && Boolean((neighbour.holding(piece)?.held ?? 0n) & awaited);
    const leaves = (canResume && neighbours.size > 0) || [...neighbours].some(offers);
    this.hadTurn ||= leaves;
    return leaves;
  }

  /** The blocks to fetch now, or else when to ask again. */
  next(situation: Situation, unheld: BlockSet, { seedOnly, timeLeftMs }: PieceRequest): BlockSet | number {
    const { piece, crowd, portion } = this;
    const { nowMs, supply, slackMs } = situation;
    const { isCrowded } = crowd;
    if (piece.held !== this.gained.blocks) this.gained = { blocks: piece.held, atMs: nowMs };
    if (piece.claimed & ~piece.held) return Infinity;
    const isNearlyWhole = piece.lacking && countBlocks(piece.missing) <= portion;
    const isLate = timeLeftMs() < situation.durationMs && slackMs <= 0;
    if (!seedOnly && !isCrowded && isLate && isNearlyWhole) return piece.lacking;
    // The slack allows for a slow origin, and may have left no time for turns.
    const firstSlackMs = 1.5 * situation.durationMs;
    const usualTurnMs = isCrowded ? Infinity : turnAtMs({ ...situation, firstSlackMs, shortage: 0 });
    const isFetcher = supply !== 'held' && situation.rank().ahead < FETCHERS;
    const servedAtMs = isFetcher ? -Infinity : crowd.servedAtMs(piece);
    const turnMs = Math.min(
      crowdedTurnAtMs(situation, Math.max(servedAtMs, this.gained.atMs)),
      Math.max(usualTurnMs, servedAtMs + situation.durationMs),
    );
    if (nowMs < turnMs && !(this.hadTurn && unheld && piece.seal)) {
      crowd.leaveLine(piece);
      return turnMs;
    }
    if (!crowd.admits(piece)) return Infinity;
    this.hadTurn = true;
    const blocks = supply === 'held' ? piece.lacking : unheld;
    return isCrowded && piece.seal ? rarestBlocks(piece, blocks, this.neighbours, portion, this.rotation) : blocks;
  }

  private get portion(): number {
    return Math.max(2, Math.ceil(this.piece.blockCount / 4));
  }
}
