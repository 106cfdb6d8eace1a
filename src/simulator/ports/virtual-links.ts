import { type Link, LINK_LOW_WATER_BYTES, type LinkEvents } from '../../mesh/ports.ts';
import { writePeerMessage } from '../../protocol/peer-codec.ts';
import type { PeerMessage } from '../../protocol/peer-messages.ts';
import type { VirtualClock } from './virtual-clock.ts';
import { Channel, type Host } from './virtual-network.ts';

export interface LinkConditions {
  /** One way, drawn afresh for each message. */
  latencyMs(from: Host, to: Host): number;
  /** From the answer until the link opens. Infinity for a link that cannot be made. */
  connectMs(from: Host, to: Host): number;
}

/** Lets a viewer change or withhold what it sends. */
export type Tampering = (message: PeerMessage) => PeerMessage | undefined;

/** A buffer map goes to many neighbours in a row, and is measured once. */
let measured: { message?: PeerMessage; bytes: number } = { bytes: 0 };

function wireBytes(message: PeerMessage): number {
  if (measured.message !== message) measured = { message, bytes: writePeerMessage(message).length };
  return measured.bytes;
}

/** One end of a link. In place of SDP, the offer and the answer carry the ends themselves. */
export class VirtualLink implements Link {
  other: VirtualLink | undefined;
  private channel: Channel | undefined;
  private closed = false;

  constructor(
    private readonly clock: VirtualClock,
    private readonly conditions: LinkConditions,
    private readonly host: Host,
    private readonly initiator: boolean,
    private readonly events: LinkEvents,
    private readonly tamper: Tampering,
  ) {
    if (initiator) clock.after(0, () => this.closed || events.signal(this));
  }

  signal(data: unknown): void {
    if (!(data instanceof VirtualLink) || this.other) return;
    this.other = data;
    if (!this.initiator) return this.events.signal(this);
    const connectMs = this.conditions.connectMs(this.host, data.host);
    if (connectMs === Infinity) return;
    this.clock.after(connectMs, () => {
      if (this.closed || data.closed) return;
      this.connect();
      data.connect();
      for (const end of [this, data]) end.events.open();
    });
  }

  send(original: PeerMessage): void {
    const { other } = this;
    const message = this.tamper(original);
    if (!message || !other) return;
    const bytes = wireBytes(message);
    this.channel?.send(bytes, () => other.closed || other.events.message(message, bytes));
  }

  bufferedBytes(): number {
    return this.channel?.bufferedBytes ?? Infinity;
  }

  close(): void {
    this.closeUnnoticed(this.other && this.channel ? this.conditions.latencyMs(this.host, this.other.host) : 0);
  }

  /** The other end takes this long to find out. */
  closeUnnoticed(ms: number): void {
    const { other, channel } = this;
    this.vanish();
    if (!other || !channel) return;
    this.clock.after(ms, () => {
      if (other.closed) return;
      other.vanish();
      other.events.close();
    });
  }

  /** Ends without a word to the other end, as when a machine loses power. */
  vanish(): void {
    this.closed = true;
    this.channel?.close();
    this.channel = undefined;
  }

  private connect(): void {
    const { host } = this.other!;
    const channel = new Channel(this.clock, this.host, host, () => this.conditions.latencyMs(this.host, host));
    channel.onSent = (bytes) => {
      const { bufferedBytes } = channel;
      if (bufferedBytes <= LINK_LOW_WATER_BYTES && bufferedBytes + bytes > LINK_LOW_WATER_BYTES) this.events.drain();
    };
    this.channel = channel;
  }
}
