import { Pool } from './pool.ts';

interface Entry {
  readonly id: string;
  /** How many joined before it. */
  readonly number: number;
  earlier?: Entry;
  later?: Entry;
}

/** Who is in one room, in a form that makes every operation cost the same at any size. */
export class Roster {
  private readonly byId = new Map<string, Entry>();
  private readonly pool: Pool;
  /** The end of a list in order of joining. */
  private latest: Entry | undefined;
  private joins = 0;

  constructor(random: () => number) {
    this.pool = new Pool(random);
  }

  get size(): number {
    return this.pool.size;
  }

  /** A viewer who is already here keeps its place. */
  add(id: string): void {
    if (this.byId.has(id)) return;
    const entry: Entry = { id, number: this.joins++, earlier: this.latest, later: undefined };
    if (this.latest) this.latest.later = entry;
    this.latest = entry;
    this.pool.add(id);
    this.byId.set(id, entry);
  }

  remove(id: string): void {
    const entry = this.byId.get(id);
    if (!entry) return;
    if (entry.earlier) entry.earlier.later = entry.later;
    if (entry.later) entry.later.earlier = entry.earlier;
    else this.latest = entry.earlier;
    this.pool.remove(id);
    this.byId.delete(id);
  }

  has(id: string): boolean {
    return this.byId.has(id);
  }

  draw(count: number, except: readonly string[]): string[] {
    return this.pool.draw(count, except);
  }

  /** Those who joined just before or just after this viewer, the nearest in time first. */
  beside(id: string, side: 'earlier' | 'later', count: number): string[] {
    const found: string[] = [];
    for (let entry = this.byId.get(id)?.[side]; entry && found.length < count; entry = entry[side])
      found.push(entry.id);
    return found;
  }

  isEarlier(id: string, than: string): boolean {
    return (this.byId.get(id)?.number ?? Infinity) < (this.byId.get(than)?.number ?? Infinity);
  }
}
