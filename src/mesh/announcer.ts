import { firstBlocks } from '../protocol/block-set.ts';
import { type MapEntry, MAX_MAP_ENTRIES, unsealedEntry } from '../protocol/peer-messages.ts';
import type { Coder } from './coder.ts';
import type { Flows } from './flows.ts';
import type { Neighbour } from './neighbour.ts';
import type { Piece } from './piece.ts';
import type { Clock } from './ports.ts';
import type { Store } from './store.ts';

/** The least time between two buffer maps, by how much the news matters. Each map is a packet to every neighbour. */
const GAP_MS = { claim: 0, milestone: 40, progress: 120 };

/** A neighbour who sent a block this recently learns from the map that it arrived. */
const SENDER_MS = 1000;

/** Tells neighbours what this viewer holds, in batches. */
export class Announcer {
  private readonly changed = new Map<string, { piece: Piece; forAll: boolean }>();
  private sentAtMs = -Infinity;
  private dueAtMs = Infinity;
  private cancelTimer: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly store: Store,
    private readonly neighbours: ReadonlySet<Neighbour>,
    private readonly coder: Coder,
    private readonly flows: Flows,
  ) {}

  /** Sends the whole map, even an empty one: the neighbour waits for it. */
  greet(neighbour: Neighbour): void {
    const entries = [...this.store.all()].map((piece) => this.entryOf(piece));
    send(
      neighbour,
      entries.filter((entry) => entry.claimed || entry.blockCount),
    );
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
    const claimed = piece.claimed !== 0n && !piece.complete;
    if (!piece.seal) return unsealedEntry(id, claimed);
    const [pushed, generations] = [this.flows.isReliable(id.track), this.coder.states(piece)];
    return { piece: id, claimed, pushed, blockCount, tag, held, generations };
  }

  private flush(): void {
    if (!this.changed.size) return;
    this.cancelTimer?.();
    this.dueAtMs = Infinity;
    this.sentAtMs = this.clock.nowMs();
    const news = [...this.changed.values()].map(({ piece, forAll }) => ({ piece, forAll, entry: this.entryOf(piece) }));
    this.changed.clear();
    for (const neighbour of this.neighbours) {
      const isSender = this.sentAtMs - neighbour.quietSinceMs < SENDER_MS;
      const entries = news
        .filter(({ piece, forAll, entry }) => {
          if (forAll || isSender || !entry.blockCount) return true;
          return (
            !neighbour.isPushed(piece.id.track) && neighbour.holding(piece)?.held !== firstBlocks(entry.blockCount)
          );
        })
        .map(({ entry }) => entry);
      if (entries.length) send(neighbour, entries);
    }
  }
}

function send({ link }: Neighbour, entries: readonly MapEntry[]): void {
  let start = 0;
  do link.send({ type: 'maps', entries: entries.slice(start, (start += MAX_MAP_ENTRIES)) });
  while (start < entries.length);
}
