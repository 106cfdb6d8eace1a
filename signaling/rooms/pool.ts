/** A set of viewers' ids from which a random draw costs the same at any size. */
export class Pool {
  private readonly ids: string[] = [];
  private readonly places = new Map<string, number>();

  constructor(private readonly random: () => number) {}

  get size(): number {
    return this.ids.length;
  }

  add(id: string): void {
    if (!this.places.has(id)) this.places.set(id, this.ids.push(id) - 1);
  }

  remove(id: string): void {
    const place = this.places.get(id);
    if (place === undefined) return;
    this.swap(place, this.ids.length - 1);
    this.ids.pop();
    this.places.delete(id);
  }

  /** The first steps of a Fisher-Yates shuffle. */
  draw(count: number, except: readonly string[]): string[] {
    const drawn: string[] = [];
    for (let place = 0; place < this.ids.length && drawn.length < count; place++) {
      this.swap(place, place + Math.floor(this.random() * (this.ids.length - place)));
      const id = this.ids[place]!;
      if (!except.includes(id)) drawn.push(id);
    }
    return drawn;
  }

  private swap(a: number, b: number): void {
    const [first, second] = [this.ids[a]!, this.ids[b]!];
    this.places.set((this.ids[b] = first), b);
    this.places.set((this.ids[a] = second), a);
  }
}
