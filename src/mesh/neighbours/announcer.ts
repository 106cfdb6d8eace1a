import { type MapEntry, MAX_MAP_ENTRIES, type PeerMessage, unsealedEntry } from '../../protocol/peer-messages.ts';
import type { Alarm, Alarms } from '../alarms.ts';
import type { Clock } from '../../ports/ports.ts';
import type { Piece } from '../store/piece.ts';
import type { Store } from '../store/store.ts';
import type { Neighbour } from './neighbour.ts';

/** The least time between two buffer maps, by how much the news matters. Each map is a packet to many neighbours. */
const GAP_MS = { claim: 0, milestone: 40, progress: 150 };

/** What only others know of a sealed piece. */
type Extras = (piece: Piece) => Pick<MapEntry, 'promised' | 'generations'>;

/** Tells neighbours what this viewer holds, in batches. */
export class Announcer {
  private readonly changed = new Map<string, { piece: Piece; forAll: boolean }>();
  private readonly alarm: Alarm;
  private offers = true;
  private sentAtMs = -Infinity;

  constructor(
    private readonly clock: Clock,
    alarms: Alarms,
    private readonly store: Store,
    private readonly neighbours: ReadonlySet<Neighbour>,
    private readonly extras: Extras,
  ) {
    this.alarm = alarms.create(() => this.flush());
  }

  /** Sends the whole map, even an empty one: the neighbour waits for it. */
  greet(neighbour: Neighbour): void {
    const entries = (this.offers ? [...this.store.all()] : []).map((piece) => this.entryOf(piece));
    send(
      neighbour,
      entries.filter((entry) => entry.claimed || entry.blockCount),
    );
  }

  /** A viewer that uploads nothing withdraws all that it has told of. */
  setOffering(offers: boolean): void {
    if (offers === this.offers) return;
    this.offers = offers;
    const pieces = [...this.store.all(), ...[...this.changed.values()].map(({ piece }) => piece)];
    const withdrawals = pieces.map(({ id }) => unsealedEntry(id, false));
    this.changed.clear();
    for (const neighbour of this.neighbours) {
      if (offers) this.greet(neighbour);
      else send(neighbour, withdrawals);
    }
  }

  /** Progress is told only to those who might ask for it. */
  announce(piece: Piece, news: keyof typeof GAP_MS): void {
    if (!this.neighbours.size || !this.offers) return;
    if (news !== 'progress' || this.changed.get(piece.key)?.piece !== piece) {
      this.changed.set(piece.key, { piece, forAll: news !== 'progress' });
    }
    this.alarm.setBy(this.sentAtMs + GAP_MS[news]);
  }

  /** The neighbour has said what it lacks of the piece. */
  heard(neighbour: Neighbour, piece: Piece): void {
    if (!piece.complete && isOffer(neighbour, piece)) this.announce(piece, 'progress');
  }

  private entryOf(piece: Piece): MapEntry {
    const { id, blockCount, tag, held } = piece;
    if (!this.store.has(piece)) return unsealedEntry(id, false);
    const claimed = piece.claimed !== 0n && !piece.complete && !(piece.missing & ~piece.claimed & ~piece.checking);
    if (!piece.seal) return unsealedEntry(id, claimed);
    const { promised, generations } = this.extras(piece);
    return { piece: id, claimed, blockCount, tag, held, promised, generations };
  }

  private flush(): void {
    const news = [...this.changed.values()].map(({ piece, forAll }) => ({ piece, forAll, entry: this.entryOf(piece) }));
    this.changed.clear();
    this.sentAtMs = this.clock.nowMs();
    const whole = { type: 'maps', entries: news.map(({ entry }) => entry) } satisfies PeerMessage;
    for (const neighbour of this.neighbours) {
      const tells = news.some(({ piece, forAll, entry }) => {
        if (!entry.blockCount) return true;
        if (forAll) return !piece.complete || neighbour.map.holding(piece)?.held !== entry.held;
        return isOffer(neighbour, piece) || (entry.generations.includes('serving') && neighbour.map.holding(piece));
      });
      if (!tells) continue;
      for (const { piece } of news) neighbour.map.tell(piece);
      if (news.length > MAX_MAP_ENTRIES) send(neighbour, whole.entries);
      else neighbour.link.send(whole);
    }
  }
}

/** Whether the piece has blocks that the neighbour might ask for, and has not heard of. */
function isOffer({ map }: Neighbour, piece: Piece): boolean {
  const holding = map.holding(piece);
  if (!holding || holding.claimed) return false;
  return (piece.held & ~(holding.held | holding.promised | holding.told)) !== 0n;
}

function send({ link }: Neighbour, entries: readonly MapEntry[]): void {
  let start = 0;
  do link.send({ type: 'maps', entries: entries.slice(start, (start += MAX_MAP_ENTRIES)) });
  while (start < entries.length);
}
