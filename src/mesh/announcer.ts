import { type MapEntry, MAX_MAP_ENTRIES, type PeerMessage, unsealedEntry } from '../protocol/peer-messages.ts';
import type { Coder } from './coder.ts';
import type { Flows } from './flows.ts';
import type { Holding, Neighbour } from './neighbour.ts';
import type { Piece } from './piece.ts';
import type { Clock } from './ports.ts';
import type { Store } from './store.ts';
import type { Uploads } from './uploads.ts';

/** The least time between two buffer maps, by how much the news matters. Each map is a packet to every neighbour. */
const GAP_MS = { claim: 0, milestone: 40, progress: 200 };

/** A sender learns from a map that its blocks arrived, and is told after this many at the latest. */
const CONFIRM_BLOCKS = 4;

interface News {
  readonly piece: Piece;
  /** Whether it is more than progress. */
  readonly forAll: boolean;
  readonly entry: MapEntry;
}

/** Tells neighbours what this viewer holds, in batches. */
export class Announcer {
  private readonly changed = new Map<string, { piece: Piece; forAll: boolean }>();
  private offers = true;
  private sentAtMs = -Infinity;
  private dueAtMs = Infinity;
  private cancelTimer: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly store: Store,
    private readonly neighbours: ReadonlySet<Neighbour>,
    private readonly coder: Coder,
    private readonly flows: Flows,
    private readonly uploads: Uploads,
  ) {}

  /** Sends the whole map, even an empty one: the neighbour waits for it. */
  greet(neighbour: Neighbour): void {
    const entries = (this.offers ? [...this.store.all()] : []).map((piece) => this.entryOf(piece));
    send(
      neighbour,
      entries.filter((entry) => entry.claimed || entry.blockCount),
    );
  }

  /** A viewer that uploads nothing withdraws all that it has told of, and only confirms what it is sent. */
  setOffering(offers: boolean): void {
    if (offers === this.offers) return;
    this.offers = offers;
    const withdrawals = [...this.store.all(), ...[...this.changed.values()].map(({ piece }) => piece)];
    for (const neighbour of this.neighbours) {
      if (offers) this.greet(neighbour);
      else
        send(
          neighbour,
          withdrawals.map(({ id }) => unsealedEntry(id, false)),
        );
    }
  }

  announce(piece: Piece, news: keyof typeof GAP_MS): void {
    if (!this.neighbours.size) return;
    this.changed.set(piece.key, { piece, forAll: news !== 'progress' || Boolean(this.changed.get(piece.key)?.forAll) });
    const dueAtMs = this.sentAtMs + GAP_MS[news];
    const waitMs = dueAtMs - this.clock.nowMs();
    // What is due goes out with the event that found it so, since a background tab's timers run late.
    if (waitMs <= 0) void Promise.resolve().then(() => this.flush());
    else if (dueAtMs < this.dueAtMs) {
      this.cancelTimer?.();
      this.dueAtMs = dueAtMs;
      this.cancelTimer = this.clock.after(waitMs, () => this.flush());
    }
  }

  private entryOf(piece: Piece): MapEntry {
    const { id, blockCount, tag, held } = piece;
    if (!this.store.has(piece)) return unsealedEntry(id, false);
    const claimed = piece.claimed !== 0n && !piece.complete && !(piece.missing & ~piece.claimed & ~piece.checking);
    if (!piece.seal) return unsealedEntry(id, claimed);
    const [promised, generations] = [this.flows.promised(piece) & piece.missing, this.coder.states(piece)];
    return { piece: id, claimed, blockCount, tag, held, promised, generations };
  }

  private sendReceipts(news: readonly News[]): void {
    for (const neighbour of this.neighbours) {
      if (!neighbour.unconfirmedBlocks) continue;
      neighbour.unconfirmedBlocks = 0;
      for (const { piece, entry } of news) {
        if (entry.held) neighbour.link.send({ type: 'receipt', piece: piece.id, blocks: entry.held });
      }
    }
  }

  private flush(): void {
    if (!this.changed.size) return;
    this.cancelTimer?.();
    this.dueAtMs = Infinity;
    this.sentAtMs = this.clock.nowMs();
    const news = [...this.changed.values()].map(({ piece, forAll }) => ({ piece, forAll, entry: this.entryOf(piece) }));
    this.changed.clear();
    if (!this.offers) return this.sendReceipts(news);
    const whole = { type: 'maps', entries: news.map(({ entry }) => entry) } satisfies PeerMessage;
    const hasRoom = this.uploads.hasRoom();
    for (const neighbour of this.neighbours) {
      const tells = ({ piece, forAll, entry }: News): boolean => {
        if (!entry.blockCount || (forAll && !piece.complete)) return true;
        if (!forAll) return hasRoom && isOffer(neighbour.holding(piece), entry);
        return neighbour.unconfirmedBlocks > 0 || neighbour.holding(piece)?.held !== entry.held;
      };
      if (neighbour.unconfirmedBlocks < CONFIRM_BLOCKS && !news.some(tells)) continue;
      neighbour.unconfirmedBlocks = 0;
      for (const { piece, entry } of news) {
        const holding = neighbour.holding(piece);
        if (holding) holding.told = entry.held;
      }
      if (news.length > MAX_MAP_ENTRIES) send(neighbour, whole.entries);
      else neighbour.link.send(whole);
    }
    // What could not be offered for want of upload is offered later.
    for (const { piece } of hasRoom ? [] : news) {
      if (this.store.has(piece) && !piece.complete) this.announce(piece, 'progress');
    }
  }
}

/** Whether the entry has blocks that the neighbour might ask for, and has not heard of. */
function isOffer(holding: Holding | undefined, { held, generations }: MapEntry): boolean {
  if (!holding) return false;
  return generations.includes('serving') || (held & ~(holding.held | holding.promised | holding.told)) !== 0n;
}

function send({ link }: Neighbour, entries: readonly MapEntry[]): void {
  let start = 0;
  do link.send({ type: 'maps', entries: entries.slice(start, (start += MAX_MAP_ENTRIES)) });
  while (start < entries.length);
}
