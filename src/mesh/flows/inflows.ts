import { type BlockSet, countBlocks, EVERY_BLOCK } from '../../protocol/block-set.ts';
import type { FlowMessage } from '../../protocol/peer-messages.ts';
import type { Neighbour } from '../neighbours/neighbour.ts';
import type { Clock } from '../../ports/ports.ts';

/** A sender who has refused or ended a flow has no upload to spare, and is not asked for another for this long. */
const REST_MS = 5000;
/** When a flow ends, this many pieces of it may be under way. */
const PIECES_UNDER_WAY = 3;
const NONE: ReadonlyMap<Neighbour, BlockSet> = new Map();

/** The standing requests that this viewer has made. Stripe i is block i of every piece of a live track. */
export class Inflows {
  /** By track, with stripes that have been asked for and not yet granted. */
  private readonly tracks = new Map<number, Map<Neighbour, BlockSet>>();
  private readonly restingUntilMs = new WeakMap<Neighbour, number>();

  /** A `flow-end` ends its stripes both ways, so `onEndSent` is told of each. */
  constructor(
    private readonly clock: Clock,
    private readonly onEnded: (track: number, stripes: BlockSet) => void,
    private readonly onEndSent: (neighbour: Neighbour, message: FlowMessage) => void,
  ) {}

  all(): ReadonlyMap<number, ReadonlyMap<Neighbour, BlockSet>> {
    return this.tracks;
  }

  senders(track: number): ReadonlyMap<Neighbour, BlockSet> {
    return this.tracks.get(track) ?? NONE;
  }

  stripes(track: number): BlockSet {
    let all = 0n;
    for (const stripes of this.senders(track).values()) all |= stripes;
    return all;
  }

  mayAsk(neighbour: Neighbour): boolean {
    return this.clock.nowMs() >= (this.restingUntilMs.get(neighbour) ?? -Infinity);
  }

  /** The stripes must have no sender. */
  ask(track: number, sender: Neighbour, stripes: BlockSet, afterPosition: number): void {
    const senders = this.tracks.get(track) ?? new Map<Neighbour, BlockSet>();
    this.tracks.set(track, senders.set(sender, stripes | (senders.get(sender) ?? 0n)));
    sender.link.send({ type: 'flow-request', track, stripes, afterPosition });
  }

  /** Ends these stripes at one sender, or at all. */
  end(track: number, only?: Neighbour, among: BlockSet = EVERY_BLOCK): void {
    for (const [sender, all] of this.senders(track)) {
      const stripes = all & among;
      if (!stripes || (only && sender !== only)) continue;
      const message = { type: 'flow-end', track, stripes } as const;
      sender.allowance.excuse(PIECES_UNDER_WAY * countBlocks(stripes), this.clock.nowMs());
      sender.link.send(message);
      this.remove(track, sender, stripes);
      this.onEndSent(sender, message);
    }
  }

  /** A grant of nothing refuses all. One of less than was asked leaves the rest to lapse, as any late stripe does. */
  granted(sender: Neighbour, { track, stripes }: FlowMessage): void {
    const unasked = stripes & ~(this.senders(track).get(sender) ?? 0n);
    if (!stripes) {
      this.restingUntilMs.set(sender, this.clock.nowMs() + REST_MS);
      this.end(track, sender);
    } else if (unasked) {
      const message = { type: 'flow-end', track, stripes: unasked } as const;
      sender.link.send(message);
      this.onEndSent(sender, message);
    }
  }

  /** A `flow-end` has gone either way. */
  ended(sender: Neighbour, { track, stripes }: FlowMessage): void {
    const ended = this.remove(track, sender, stripes);
    if (!ended) return;
    this.restingUntilMs.set(sender, this.clock.nowMs() + REST_MS);
    sender.allowance.excuse(countBlocks(ended), this.clock.nowMs());
  }

  left(neighbour: Neighbour): void {
    for (const track of this.tracks.keys()) this.remove(track, neighbour, EVERY_BLOCK);
  }

  private remove(track: number, sender: Neighbour, stripes: BlockSet): BlockSet {
    const senders = this.tracks.get(track);
    const before = senders?.get(sender) ?? 0n;
    if (!senders || !(before & stripes)) return 0n;
    if (before & ~stripes) senders.set(sender, before & ~stripes);
    else if (senders.delete(sender) && !senders.size) this.tracks.delete(track);
    this.onEnded(track, before & stripes);
    return before & stripes;
  }
}
