import { Pool } from './pool.ts';

export const SUGGESTIONS = 12;
export const CONTEMPORARIES = 4;

/** One of each in turn, then the rest of the longer. */
export function alternate<Item>(first: readonly Item[], second: readonly Item[]): Item[] {
  const mixed: Item[] = [];
  for (let at = 0; at < first.length || at < second.length; at++) {
    if (at < first.length) mixed.push(first[at]!);
    if (at < second.length) mixed.push(second[at]!);
  }
  return mixed;
}

interface Seat {
  readonly id: string;
  earlier?: Seat;
  later?: Seat;
}

/** Who is in one room, in a form that makes every operation cost the same at any size. */
export class Roster {
  private readonly byId = new Map<string, Seat>();
  private readonly pool: Pool;
  /** The end of a list in order of joining. */
  private latest: Seat | undefined;

  constructor(random: () => number) {
    this.pool = new Pool(random);
  }

  get size(): number {
    return this.pool.size;
  }

  /** A viewer who is already here keeps its place. */
  add(id: string): void {
    if (this.byId.has(id)) return;
    const seat: Seat = { id, earlier: this.latest, later: undefined };
    if (this.latest) this.latest.later = seat;
    this.latest = seat;
    this.pool.add(id);
    this.byId.set(id, seat);
  }

  remove(id: string): void {
    const seat = this.byId.get(id);
    if (!seat) return;
    if (seat.earlier) seat.earlier.later = seat.later;
    if (seat.later) seat.later.earlier = seat.earlier;
    else this.latest = seat.earlier;
    this.pool.remove(id);
    this.byId.delete(id);
  }

  /**
   * Those who joined at about the same time are, on demand, at about the same position; random ones keep paths across
   * the swarm short. The two kinds alternate, so a viewer that takes only the first few gets both.
   */
  suggest(id: string): string[] {
    const contemporaries = this.contemporariesOf(id);
    const strangers = this.pool.draw(SUGGESTIONS - contemporaries.length, [id, ...contemporaries]);
    return alternate(contemporaries, strangers);
  }

  private contemporariesOf(id: string): string[] {
    const found: string[] = [];
    let { earlier, later }: Partial<Seat> = this.byId.get(id) ?? {};
    while ((earlier || later) && found.length < CONTEMPORARIES) {
      if (earlier) found.push(earlier.id);
      if (later) found.push(later.id);
      earlier = earlier?.earlier;
      later = later?.later;
    }
    return found.slice(0, CONTEMPORARIES);
  }
}
