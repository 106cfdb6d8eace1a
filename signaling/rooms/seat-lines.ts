import { partFor, seatsFor } from '../../src/protocol/seats.ts';
import type { SeatMessage, Seating } from '../../src/protocol/signaling-messages.ts';

export const BARRED_MS = 60_000;
/** Past either, the oldest line is forgotten, which costs the origin at most that piece's seats again. */
export const MAX_ROOM_LINES = 5000;
export const MAX_LINES = 100_000;
const MAX_BARS = 100_000;
/** By then a piece has spread, or its holders have failed and others should try. */
const KEPT_DURATIONS = 3;
const MIN_KEPT_MS = 3000;
const MAX_KEPT_MS = 60_000;

export interface Asker {
  readonly room: string;
  readonly id: string;
  readonly network?: string;
  /** It has a network, and someone in the room is not on it. */
  readonly isApart: boolean;
  /** False for one who only learns who holds the seats. */
  readonly mayQueue: boolean;
}

interface Line {
  readonly room: string;
  readonly endsAtMs: number;
  readonly holders: Pick<Asker, 'id' | 'network'>[];
  /** How many asks came too late for a seat. */
  waiting: number;
}

export function lineKeptMs({ durationMs }: SeatMessage): number {
  return Math.round(Math.min(Math.max(KEPT_DURATIONS * durationMs, MIN_KEPT_MS), MAX_KEPT_MS));
}

export function lineName({ track, position }: SeatMessage, { part, parts }: Pick<Seating, 'part' | 'parts'>): string {
  return `${track}:${position}:${part}/${parts}`;
}

/** Who asked first for each piece, on one node. The step `seat` in `signaling/redis/script.ts` keeps the same rules across nodes. */
export class SeatLines {
  /** All three hold the oldest first. */
  private readonly lines = new Map<string, Line>();
  private readonly keysByRoom = new Map<string, Set<string>>();
  private readonly barEndsMs = new Map<string, number>();

  constructor(private readonly nowMs: () => number) {}

  ask(asker: Asker, piece: SeatMessage, viewers: number): Seating {
    const { room, id, network, isApart, mayQueue } = asker;
    const share = partFor(viewers, piece);
    const key = `${room} ${lineName(piece, share)}`;
    let line = this.find(key);
    const holders = line?.holders ?? [];
    // An audience that shrinks takes no seat back.
    const seats = Math.max(seatsFor(viewers), holders.length);
    const at = (place: number): Seating => ({
      ...share,
      place,
      seats,
      holders: line?.holders.map((one) => one.id) ?? [],
    });

    const held = holders.findIndex((holder) => holder.id === id);
    if (held >= 0) return at(held);
    const isServed = isApart && holders.some((holder) => holder.network === network);
    if (!mayQueue || isServed || this.isBarred(asker)) return at(seats);
    line ??= this.open(key, room, lineKeptMs(piece));
    return at(holders.length < seats ? line.holders.push({ id, network }) - 1 : seats + line.waiting++);
  }

  /** It outlasts the viewer's socket, so reconnecting does not lift it. */
  bar(room: string, id: string): void {
    const nowMs = this.nowMs();
    this.barEndsMs.delete(`${room} ${id}`);
    for (const [key, endMs] of this.barEndsMs) {
      if (endMs > nowMs && this.barEndsMs.size < MAX_BARS) break;
      this.barEndsMs.delete(key);
    }
    this.barEndsMs.set(`${room} ${id}`, nowMs + BARRED_MS);
  }

  private isBarred({ room, id }: Asker): boolean {
    return (this.barEndsMs.get(`${room} ${id}`) ?? -Infinity) > this.nowMs();
  }

  private find(key: string): Line | undefined {
    const line = this.lines.get(key);
    if (!line || line.endsAtMs > this.nowMs()) return line;
    this.forget(key);
    return undefined;
  }

  private open(key: string, room: string, keptMs: number): Line {
    const nowMs = this.nowMs();
    for (const [oldKey, { endsAtMs }] of this.lines) {
      if (endsAtMs > nowMs && this.lines.size < MAX_LINES) break;
      this.forget(oldKey);
    }
    const keys = this.keysByRoom.get(room) ?? new Set<string>();
    if (keys.size >= MAX_ROOM_LINES) this.forget(keys.values().next().value!);
    const line: Line = { room, endsAtMs: nowMs + keptMs, holders: [], waiting: 0 };
    this.keysByRoom.set(room, keys.add(key));
    this.lines.set(key, line);
    return line;
  }

  private forget(key: string): void {
    const { room } = this.lines.get(key)!;
    const keys = this.keysByRoom.get(room)!;
    this.lines.delete(key);
    keys.delete(key);
    if (keys.size === 0) this.keysByRoom.delete(room);
  }
}
