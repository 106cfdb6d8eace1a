import { type BlockSet, countBlocks, EVERY_BLOCK } from '../protocol/block-set.ts';
import { MIN_BLOCK_BYTES } from '../protocol/seal.ts';
import { CodedRequests } from './coded-requests.ts';
import type { Neighbour } from './neighbour.ts';
import type { Piece } from './piece.ts';
import type { Clock } from './ports.ts';
import type { ThroughputMeter } from './throughput-meter.ts';

/** Read afresh at each planning. */
export interface Urgency {
  readonly timeLeftMs: () => number;
  /** How long neighbours have left before the origin is turned to. */
  readonly slackMs: () => number;
}

/** What has been asked of whom for one piece. */
export class Download {
  readonly coded: CodedRequests;
  readonly askedForSeal = new Set<Neighbour>();
  /** When its seal came, or some neighbour was first seen to have blocks of it. */
  offeredAtMs: number | undefined;
  /** The plain blocks that some neighbour owes. */
  owed: BlockSet = 0n;
  /** The blocks that were left to flows at the last planning. */
  awaited: BlockSet = 0n;
  private readonly asked = new Map<Neighbour, BlockSet>();
  private metered = false;

  /** `rotation` is random, from 0 to 1: see `pickBlocks`. */
  constructor(
    readonly piece: Piece,
    public urgency: Urgency,
    readonly rotation: number,
    private readonly clock: Clock,
    private readonly meter: ThroughputMeter,
  ) {
    this.coded = new CodedRequests(piece, clock);
  }

  /** From neighbours and from the origin. */
  get comingBytes(): number {
    const { seal, claimed, missing } = this.piece;
    return countBlocks(this.owed | (claimed & missing)) * (seal?.blockBytes ?? MIN_BLOCK_BYTES);
  }

  /** Whether the player waits for it, and some of it has yet to be asked for. */
  get holdsUpPlayer(): boolean {
    const { onChange, seal, lacking } = this.piece;
    return Boolean(onChange && (!seal || lacking & ~this.owed & ~this.awaited));
  }

  ask(neighbour: Neighbour, blocks: BlockSet): void {
    const { piece, asked, askedForSeal } = this;
    const withSeal = !piece.seal && !askedForSeal.has(neighbour);
    if (withSeal) askedForSeal.add(neighbour);
    neighbour.link.send({ type: 'request', piece: piece.id, withSeal, blocks });
    if (!blocks) return;
    this.beginMetering();
    neighbour.owe(countBlocks(blocks), this.clock.nowMs());
    this.owed |= blocks;
    asked.set(neighbour, (asked.get(neighbour) ?? 0n) | blocks);
  }

  /** Stops expecting these blocks of the neighbour, and gives those that it owed. */
  release(neighbour: Neighbour, blocks: BlockSet): BlockSet {
    const before = this.asked.get(neighbour);
    const released = before && before & blocks;
    if (!released) return 0n;
    if (before === released) this.asked.delete(neighbour);
    else this.asked.set(neighbour, before ^ released);
    this.owed ^= released;
    neighbour.owedBlocks -= countBlocks(released);
    return released;
  }

  /** Takes back requests for blocks that now come from the origin, or that their sender no longer has. */
  review(): void {
    const { piece } = this;
    for (const neighbour of this.asked.keys()) {
      this.withdraw(neighbour, piece.claimed | ~(neighbour.holding(piece)?.held ?? 0n));
    }
  }

  abandon(neighbour: Neighbour): void {
    this.withdraw(neighbour, EVERY_BLOCK);
    this.askedForSeal.delete(neighbour);
    this.coded.stop(EVERY_BLOCK, neighbour);
  }

  /** The piece counts as under way from its first request or pushed block until `end`. */
  beginMetering(): void {
    if (!this.metered) this.meter.begin();
    this.metered = true;
  }

  end(): void {
    this.coded.stop(EVERY_BLOCK);
    for (const neighbour of this.asked.keys()) this.withdraw(neighbour, EVERY_BLOCK);
    if (this.metered) this.meter.end();
  }

  private withdraw(neighbour: Neighbour, blocks: BlockSet): void {
    const released = this.release(neighbour, blocks);
    if (released) neighbour.link.send({ type: 'cancel', piece: this.piece.id, blocks: released });
  }
}
