import type { VirtualClock } from './virtual-clock.ts';

/** IP, UDP, DTLS and SCTP headers, and a share of the acknowledgements. */
const PACKET_OVERHEAD_BYTES = 100;
const PACKET_BYTES = 1200;
/** What one channel may have on its way before the receiver's downlink holds the sender back. */
const WINDOW_MS = 100;
/** Jitter, and waiting behind a channel's earlier messages, bunch arrivals by no more than this. */
const BURST_MS = 1000;

/** One direction of an access link. */
class Line {
  /** Whether what came through did so faster than the rate allows. It is reckoned apart from the booking. */
  wasExceeded = false;
  freeAtMs = 0;
  private earliestEndMs = 0;
  private longestMs = 0;

  /** Takes `ms` of the line's time, from `fromMs` at the soonest, and says when that ends. */
  book(fromMs: number, ms: number): number {
    return (this.freeAtMs = Math.max(this.freeAtMs, fromMs) + ms);
  }

  carried(nowMs: number, ms: number): void {
    this.longestMs = Math.max(this.longestMs, ms);
    this.earliestEndMs = Math.max(this.earliestEndMs + ms, nowMs);
    this.wasExceeded ||= this.earliestEndMs > nowMs + BURST_MS + this.longestMs;
  }
}

/** A machine's access link. Its rates may be changed at any time. */
export class Host {
  readonly uplink = new Line();
  readonly downlink = new Line();
  private sending = false;
  private readonly turns: (() => void)[] = [];

  constructor(
    public upBitsPerSecond: number,
    public downBitsPerSecond: number,
  ) {}

  /** Channels take turns on the uplink. `send` must call `passTurn` when it is done. */
  takeTurn(send: () => void): void {
    this.turns.push(send);
    if (!this.sending) this.passTurn();
  }

  passTurn(): void {
    this.sending = this.turns.length > 0;
    this.turns.shift()?.();
  }
}

interface Parcel {
  readonly bytes: number;
  readonly arrive: () => void;
}

function wireMs(bytes: number, bitsPerSecond: number): number {
  return ((bytes + Math.ceil(bytes / PACKET_BYTES) * PACKET_OVERHEAD_BYTES) * 8000) / bitsPerSecond;
}

/** Ordered, reliable delivery one way. It shares its sender's uplink and its receiver's downlink with others. */
export class Channel {
  bufferedBytes = 0;
  /** Called each time something has left the buffer. */
  onSent: ((bytes: number) => void) | undefined;
  private queue: Parcel[] = [];
  private lastArrivalMs = 0;
  private closed = false;

  constructor(
    private readonly clock: VirtualClock,
    private readonly from: Host,
    private readonly to: Host,
    private readonly latencyMs: () => number,
  ) {}

  send(bytes: number, arrive: () => void): void {
    if (this.closed) return;
    const { from, to } = this;
    // Real links interleave packets, so a short message takes its share of both, but waits for no other channel's blocks.
    if (!this.queue.length && bytes < PACKET_BYTES) {
      const nowMs = this.clock.nowMs();
      from.uplink.book(nowMs, wireMs(bytes, from.upBitsPerSecond));
      to.downlink.book(nowMs, wireMs(bytes, to.downBitsPerSecond));
      this.carry(nowMs + this.latencyMs(), arrive);
      return this.onSent?.(bytes);
    }
    this.bufferedBytes += bytes;
    if (this.queue.push({ bytes, arrive }) === 1) this.takeTurn();
  }

  /** What is buffered or on its way is lost. */
  close(): void {
    this.closed = true;
    this.queue = [];
  }

  private takeTurn(): void {
    if (this.closed) return;
    this.from.takeTurn(() => this.transmit());
  }

  private transmit(): void {
    const { clock, from } = this;
    const parcel = this.queue[0];
    if (!parcel) return from.passTurn();
    const sendMs = wireMs(parcel.bytes, from.upBitsPerSecond);
    clock.at(from.uplink.book(clock.nowMs(), sendMs), () => {
      from.uplink.carried(clock.nowMs(), sendMs);
      if (!this.closed) this.sent(parcel, sendMs);
      from.passTurn();
    });
  }

  private sent({ bytes, arrive }: Parcel, sendMs: number): void {
    const { clock, to } = this;
    const nowMs = clock.nowMs();
    const receiveMs = wireMs(bytes, to.downBitsPerSecond);
    const receivedAtMs = to.downlink.book(nowMs - sendMs, receiveMs);
    this.carry(Math.max(receivedAtMs, nowMs) + this.latencyMs(), () => {
      to.downlink.carried(clock.nowMs(), receiveMs);
      arrive();
    });
    const release = (): void => {
      this.queue.shift();
      this.bufferedBytes -= bytes;
      if (this.queue.length) this.takeTurn();
      if (!this.closed) this.onSent?.(bytes);
    };
    if (receivedAtMs - WINDOW_MS > nowMs) clock.at(receivedAtMs - WINDOW_MS, release);
    else release();
  }

  private carry(atMs: number, arrive: () => void): void {
    this.lastArrivalMs = Math.max(this.lastArrivalMs + 1e-6, atMs);
    this.clock.at(this.lastArrivalMs, () => this.closed || arrive());
  }
}
