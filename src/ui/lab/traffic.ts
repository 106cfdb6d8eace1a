import type { NeighbourView } from '../inspection/swarm-view.ts';

export const ORIGIN = 'Origin';
export const HISTORY_MS = 60_000;
/** Pieces come in bursts, so a rate is a mean over this many readings. */
const RATE_READINGS = 6;

/** One viewer now. Its counts only grow, except that a neighbour's start again with each link. */
export interface Reading {
  readonly name: string;
  /** As its neighbours know it. */
  readonly id: string;
  readonly neighbours: readonly Pick<NeighbourView, 'id' | 'receivedBytes'>[];
  readonly bytes: Split;
  hasDropped(id: string): boolean;
}

/** `to` gets media from `from`, or has dropped it. A `link` has no direction, and stands for any open one. */
export interface Edge {
  readonly kind: 'origin' | 'peer' | 'link' | 'dropped';
  readonly from: string;
  readonly to: string;
  readonly bitsPerSecond: number;
}

export interface Split {
  readonly peer: number;
  readonly origin: number;
}

/** All viewers' rates together, in bits a second. */
export interface Moment extends Split {
  readonly atMs: number;
}

/** `from` is undefined for a neighbour who has left since. */
interface Transfer {
  readonly from: string | undefined;
  readonly to: string;
  readonly bytes: number;
}

export const NO_TRAFFIC: Split = { peer: 0, origin: 0 };

/** From 0 to 1. Undefined where nothing has moved. */
export function offloadOf({ peer, origin }: Split): number | undefined {
  return peer + origin > 0 ? peer / (peer + origin) : undefined;
}

/** Turns the viewers' counts into who sends how much to whom. */
export class Traffic {
  /** Of every viewer so far, those who have left included. */
  totalBytes: Split = NO_TRAFFIC;
  history: readonly Moment[] = [];
  private readings: readonly Reading[] = [];
  private intervals: readonly { startMs: number; transfers: readonly Transfer[] }[] = [];
  private atMs = 0;

  record(readings: readonly Reading[], atMs: number): void {
    const transfers = readings.flatMap((reading) => this.transfersTo(reading, readings));
    const { peer, origin } = splitOf(transfers);
    this.totalBytes = { peer: this.totalBytes.peer + peer, origin: this.totalBytes.origin + origin };
    this.intervals = [...this.intervals, { startMs: this.atMs, transfers }].slice(-RATE_READINGS);
    this.readings = readings;
    this.atMs = atMs;
    this.history = [...this.history.filter((each) => atMs - each.atMs <= HISTORY_MS), { atMs, ...this.rates() }];
  }

  /** Lately, in bits a second: of all transfers, or of those that have these ends. */
  rates({ from, to }: { from?: string; to?: string } = {}): Split {
    const transfers = this.intervals
      .flatMap((interval) => interval.transfers)
      .filter((each) => (!from || each.from === from) && (!to || each.to === to));
    const seconds = Math.max(1, (this.atMs - (this.intervals[0]?.startMs ?? 0)) / 1000);
    const { peer, origin } = splitOf(transfers);
    return { peer: (peer * 8) / seconds, origin: (origin * 8) / seconds };
  }

  edges(): Edge[] {
    const edges = this.readings.flatMap(({ name: to, neighbours, hasDropped }, index) => [
      { kind: 'origin', from: ORIGIN, to, bitsPerSecond: this.rates({ to }).origin } as const,
      ...this.readings.flatMap(({ name: from, id }, otherIndex): Edge[] => {
        if (hasDropped(id)) return [{ kind: 'dropped', from, to, bitsPerSecond: 0 }];
        if (!neighbours.some((neighbour) => neighbour.id === id)) return [];
        const media: Edge = { kind: 'peer', from, to, bitsPerSecond: this.rates({ from, to }).peer };
        return otherIndex < index ? [{ kind: 'link', from, to, bitsPerSecond: 0 }, media] : [media];
      }),
    ]);
    return edges.filter(({ kind, bitsPerSecond }) => bitsPerSecond > 0 || kind === 'link' || kind === 'dropped');
  }

  private transfersTo({ name: to, bytes, neighbours }: Reading, readings: readonly Reading[]): Transfer[] {
    const before = this.readings.find(({ name }) => name === to);
    const { peer, origin } = before?.bytes ?? NO_TRAFFIC;
    const linked = neighbours.map(({ id, receivedBytes }) => {
      const counted = before?.neighbours.find((neighbour) => neighbour.id === id)?.receivedBytes ?? 0;
      const from = readings.find((reading) => reading.id === id)?.name;
      return { from, to, bytes: receivedBytes >= counted ? receivedBytes - counted : receivedBytes };
    });
    // It is negative while coded blocks wait to be decoded and checked, so that the sum stays the engine's own count.
    const rest = { from: undefined, to, bytes: bytes.peer - peer - splitOf(linked).peer };
    return [{ from: ORIGIN, to, bytes: bytes.origin - origin }, ...linked, rest];
  }
}

function splitOf(transfers: readonly Transfer[]): Split {
  const split = { ...NO_TRAFFIC };
  for (const { from, bytes } of transfers) split[from === ORIGIN ? 'origin' : 'peer'] += bytes;
  return split;
}
