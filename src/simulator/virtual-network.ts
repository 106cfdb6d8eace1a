import type { Clock } from '../mesh/ports.ts';

/** IP, UDP, DTLS and SCTP headers, and a share of the acknowledgements. */
const PACKET_OVERHEAD_BYTES = 100;
const PACKET_BYTES = 1200;
/** What one channel may have on its way before the receiver's downlink holds the sender back. */
const WINDOW_MS = 100;

/** A machine's access link. Its rates may be changed at any time. */
export class Host {
  sending = false;
  /** Time that short messages took from the uplink out of turn, to be added to the next long one. */
  borrowedMs = 0;
  downlinkFreeAtMs = 0;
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
    private readonly clock: Clock,
    private readonly from: Host,
    private readonly to: Host,
    private readonly latencyMs: () => number,
  ) {}

  send(bytes: number, arrive: () => void): void {
    if (this.closed) return;
    const { from } = this;
    // A real uplink interleaves packets, so a short message does not wait for other channels' blocks.
    if (!this.queue.length && bytes < PACKET_BYTES) {
      if (from.sending) from.borrowedMs += wireMs(bytes, from.upBitsPerSecond);
      return this.carry({ bytes, arrive }, this.clock.nowMs() + this.latencyMs());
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
    const parcel = this.queue[0];
    if (!parcel) return this.from.passTurn();
    const sendMs = wireMs(parcel.bytes, this.from.upBitsPerSecond);
    this.clock.after(sendMs + this.from.borrowedMs, () => {
      if (!this.closed) this.sent(parcel, sendMs);
      this.from.passTurn();
    });
    this.from.borrowedMs = 0;
  }

  private sent(parcel: Parcel, sendMs: number): void {
    const { clock, to } = this;
    const nowMs = clock.nowMs();
    to.downlinkFreeAtMs = Math.max(to.downlinkFreeAtMs, nowMs - sendMs) + wireMs(parcel.bytes, to.downBitsPerSecond);
    this.carry(parcel, Math.max(to.downlinkFreeAtMs, nowMs) + this.latencyMs());
    const release = (): void => {
      this.queue.shift();
      this.bufferedBytes -= parcel.bytes;
      if (this.queue.length) this.takeTurn();
      if (!this.closed) this.onSent?.(parcel.bytes);
    };
    const heldMs = to.downlinkFreeAtMs - nowMs - WINDOW_MS;
    if (heldMs > 0) clock.after(heldMs, release);
    else release();
  }

  private carry({ arrive }: Parcel, atMs: number): void {
    this.lastArrivalMs = Math.max(this.lastArrivalMs + 1e-6, atMs);
    this.clock.after(this.lastArrivalMs - this.clock.nowMs(), () => this.closed || arrive());
  }
}
