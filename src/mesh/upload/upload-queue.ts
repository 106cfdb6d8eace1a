import { blockBit, blockIndices, type BlockSet } from '../../protocol/block-set.ts';
import { MAX_GENERATION_BLOCKS, type Span } from '../../protocol/generations.ts';
import type { Alarm, Alarms } from '../alarms.ts';
import type { Coder } from '../coding/coder.ts';
import type { Neighbour } from '../neighbours/neighbour.ts';
import { type Clock, LINK_LOW_WATER_BYTES } from '../../ports/ports.ts';
import { blockLength, type Piece } from '../store/piece.ts';
import { Handovers } from './handovers.ts';
import type { UploadLimit } from './upload-limit.ts';

/** What waits beyond this is turned away, to be put to someone less busy. It spans a request's round trip, so the uplink is not idle. */
const QUEUE_MS = 300;
/** On a thin uplink one block takes longer than that. */
const MIN_QUEUE_BLOCKS = 3;
const MAX_QUEUE_BLOCKS = 1024;
/** A block whose link has taken nothing for this long has been asked of another by now. */
const STUCK_MS = 4000;
/** How far back in the queue a block goes: for each time that it has been sent, and for a layer that playback can do without. */
const SETBACK_MS = { sent: 300, optional: 200 };

interface Entry {
  readonly to: Neighbour;
  readonly piece: Piece;
  /** For a coded block, its generation's first. */
  readonly index: number;
  readonly span: Span | undefined;
  readonly bytes: number;
  /** The queue is in order of this: when it came, with its setbacks and its receiver's lead. */
  readonly turnMs: number;
  isPushed: boolean;
  /** The first push of a block that came from the origin. Nobody else has it, so only a full link turns it away. */
  readonly isSeed: boolean;
}

interface Parts {
  readonly limit: UploadLimit;
  readonly coder: Pick<Coder, 'stock' | 'encode'>;
  /** How far forward in the queue this neighbour's blocks go. */
  leadMs(neighbour: Neighbour): number;
  endFlow(neighbour: Neighbour, track: number, stripes: BlockSet): void;
}

/** One queue for all links, and for requests and flows alike. It sends as fast as each link takes blocks and the limit allows. */
export class UploadQueue {
  uploadedBytes = 0;
  private isHeld = false;
  private entries: Entry[] = [];
  private readonly handovers = new Handovers();
  private readonly bufferedBytes = new WeakMap<Neighbour, number>();
  private readonly alarm: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly alarms: Alarms,
    private readonly parts: Parts,
  ) {
    this.alarm = alarms.create(() => this.pump());
  }

  request(to: Neighbour, piece: Piece, blocks: BlockSet, withSeal: boolean): void {
    if (withSeal) this.handovers.sendSeal(to, piece);
    let fresh = this.handovers.notJustPushed(to, piece, blocks);
    for (const entry of this.entries) {
      if (entry.to !== to || entry.piece !== piece || entry.span || !(fresh & blockBit(entry.index))) continue;
      entry.isPushed = false;
      fresh &= ~blockBit(entry.index);
    }
    if (fresh & ~piece.held) to.link.send({ type: 'busy', piece: piece.id, blocks: fresh & ~piece.held });
    for (const index of blockIndices(fresh & piece.held)) this.add(to, piece, index, undefined, false);
  }

  push(to: Neighbour, piece: Piece, blocks: BlockSet): void {
    for (const index of blockIndices(blocks)) this.add(to, piece, index, undefined, true);
  }

  /** An allowance of 0 stops the generation. */
  allowCoded(to: Neighbour, piece: Piece, span: Span, allowance: number): void {
    if (!allowance) this.drop((entry) => entry.to === to && entry.span === span);
    for (let left = Math.min(allowance, MAX_GENERATION_BLOCKS); left > 0; left--) {
      this.add(to, piece, span.first, span, false);
    }
  }

  cancel(to: Neighbour, piece: Piece, blocks: BlockSet): void {
    this.drop((entry) => entry.to === to && entry.piece === piece && !entry.span && blocks & blockBit(entry.index));
  }

  stopPushing(to: Neighbour, track: number, stripes: BlockSet): void {
    this.drop(
      (each) => each.to === to && each.isPushed && each.piece.id.track === track && stripes & blockBit(each.index),
    );
  }

  drop(isUnwanted: (entry: Entry) => unknown): void {
    if (this.entries.some(isUnwanted)) this.entries = this.entries.filter((entry) => !isUnwanted(entry));
  }

  /** While it is held, nothing is sent, and what does not fit is turned away as ever. */
  hold(isHeld: boolean): void {
    if (this.isHeld && !isHeld) this.resume();
    this.isHeld = isHeld;
  }

  sealed(piece: Piece): void {
    this.handovers.sealed(piece);
  }

  drained(neighbour: Neighbour): void {
    this.parts.limit.left(this.bufferedBytes.get(neighbour) ?? 0);
    this.bufferedBytes.delete(neighbour);
    this.resume();
  }

  /** Something that a block was waiting for may have come. */
  resume(): void {
    if (this.entries.length) this.alarm.setBy(-Infinity);
  }

  private add(to: Neighbour, piece: Piece, index: number, span: Span | undefined, isPushed: boolean): void {
    const { entries, parts } = this;
    const copies = this.handovers.countCopy(piece, index, span);
    const setbackMs = SETBACK_MS.sent * copies + (piece.priority ? SETBACK_MS.optional : 0);
    const turnMs = this.clock.nowMs() + setbackMs - parts.leadMs(to);
    const place = entries.findLastIndex((entry) => entry.turnMs <= turnMs) + 1;
    const bytes = blockLength(piece.seal!, index);
    const isFirstOut = isPushed && !copies && piece.hops[index] === 0;
    const isSeed = isFirstOut && entries.filter((entry) => entry.to === to).length < MIN_QUEUE_BLOCKS;
    entries.splice(place, 0, { to, piece, index, span, bytes, turnMs, isPushed, isSeed });
    if (!isPushed) to.allowance.asked(piece, bytes);
    this.resume();
  }

  private pump(): void {
    const { limit, coder } = this.parts;
    const nowMs = this.clock.nowMs();
    let roomBytes = (limit.capacityBitsPerSecond * QUEUE_MS) / 8000;
    let waitMs = 0;
    const [kept, refused]: [Entry[], Entry[]] = [[], []];
    for (const entry of this.entries) {
      const { to, piece, span } = entry;
      const isReady =
        !waitMs &&
        !this.isHeld &&
        to.link.bufferedBytes() <= LINK_LOW_WATER_BYTES &&
        (!span || coder.stock(piece, span, to) > this.handovers.codedTo(to, piece, span));
      if (isReady && !(waitMs = limit.waitMs(this.alarms.lagMs))) this.send(entry, nowMs);
      else {
        const fits = (roomBytes -= entry.bytes) >= 0 ? kept.length < MAX_QUEUE_BLOCKS : kept.length < MIN_QUEUE_BLOCKS;
        ((fits || entry.isSeed) && nowMs - entry.turnMs < STUCK_MS && waitMs < Infinity ? kept : refused).push(entry);
      }
    }
    this.entries = kept;
    if (waitMs) this.alarm.setBy(nowMs + waitMs);
    if (refused.length) this.refuse(refused);
  }

  private send({ to, piece, index, span, bytes, isPushed }: Entry, nowMs: number): void {
    const { limit, coder } = this.parts;
    limit.spend(bytes);
    this.uploadedBytes += bytes;
    this.bufferedBytes.set(to, bytes);
    to.traffic.count('sentBytes', bytes, nowMs);
    if (isPushed) this.handovers.pushing(to, piece, index);
    if (span) this.handovers.coding(to, piece, span);
    const [hops, data] = [piece.hops[index]!, piece.blocks[index]!];
    to.link.send(span ? coder.encode(piece, span) : { type: 'block', piece: piece.id, index, hops, data });
  }

  /** One message for all that one neighbour is refused of one piece. */
  private refuse(refused: Entry[]): void {
    for (let rest = refused; rest.length;) {
      const { to, piece, isPushed } = rest[0]!;
      let blocks = 0n;
      rest = rest.filter((entry) => {
        if (entry.to !== to || entry.piece !== piece || entry.isPushed !== isPushed) return true;
        if (!isPushed) to.allowance.refused(piece, entry.bytes);
        this.handovers.uncountCopy(piece, entry.index, entry.span);
        blocks |= entry.span?.blocks ?? blockBit(entry.index);
        if (entry.span) this.allowCoded(to, piece, entry.span, 0);
        return false;
      });
      if (isPushed) this.parts.endFlow(to, piece.id.track, blocks);
      else to.link.send({ type: 'busy', piece: piece.id, blocks });
    }
  }
}
