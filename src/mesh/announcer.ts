import { type MapEntry, MAX_MAP_ENTRIES, unsealedEntry } from '../protocol/peer-messages.ts';
import type { Coder } from './coder.ts';
import type { Neighbour } from './neighbour.ts';
import type { Piece } from './piece.ts';
import type { Clock } from './ports.ts';
import type { Store } from './store.ts';

/** The least time between two buffer maps, by how much the news matters. Each map is a packet to every neighbour. */
const GAP_MS = { claim: 0, milestone: 40, progress: 120 };

/** Tells neighbours what this viewer holds, in batches. */
export class Announcer {
  private readonly changed = new Map<string, Piece>();
  private sentAtMs = -Infinity;
  private dueAtMs = Infinity;
  private cancelTimer: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly store: Store,
    private readonly neighbours: ReadonlySet<Neighbour>,
    private readonly coder: Coder,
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
    this.changed.set(piece.key, piece);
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
    return this.store.has(piece) ? piece.mapEntry(this.coder.states(piece)) : unsealedEntry(piece.id, false);
  }

  private flush(): void {
    if (!this.changed.size) return;
    this.cancelTimer?.();
    this.dueAtMs = Infinity;
    this.sentAtMs = this.clock.nowMs();
    const entries = [...this.changed.values()].map((piece) => this.entryOf(piece));
    this.changed.clear();
    for (const neighbour of this.neighbours) send(neighbour, entries);
  }
}

function send({ link }: Neighbour, entries: readonly MapEntry[]): void {
  let start = 0;
  do link.send({ type: 'maps', entries: entries.slice(start, (start += MAX_MAP_ENTRIES)) });
  while (start < entries.length);
}
