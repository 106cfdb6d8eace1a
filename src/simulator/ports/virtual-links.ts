import { type Link, LINK_LOW_WATER_BYTES, type LinkEvents } from '../../ports/ports.ts';
import { writePeerMessage } from '../../protocol/peer-codec.ts';
import type { PeerMessage } from '../../protocol/peer-messages.ts';
import type { Transport } from './transports.ts';
import type { VirtualClock } from './virtual-clock.ts';
import { Channel, type Host } from './virtual-network.ts';

export interface LinkConditions {
  /** One way, between the hosts' own links. It is drawn afresh for each burst of packets. */
  latencyMs(from: Host, to: Host): number;
  /** From the answer until the link opens. Infinity for a link that cannot be made. */
  connectMs(from: Host, to: Host): number;
  /** Makes a new one, for one direction of a link. Without it a link has no congestion window. */
  transport?(): Transport;
  /** Decides which packets are lost. */
  readonly random?: () => number;
}

/** Chromium tells a page of what has left a channel's buffer only when that is empty, or this much has left. */
const REPORT_BYTES = 100 * 1024;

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
  /** The buffer as the page knows it. */
  private knownBytes = 0;
  private unreportedBytes = 0;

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
    const { other, channel } = this;
    const message = this.tamper(original);
    if (!message || !other || !channel) return;
    const bytes = wireBytes(message);
    this.knownBytes += bytes;
    channel.send(bytes, () => other.closed || other.events.message(message, bytes));
  }

  bufferedBytes(): number {
    return this.channel ? this.knownBytes : Infinity;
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
    const { clock, conditions } = this;
    const { host } = this.other!;
    const latencyMs = (): number => conditions.latencyMs(this.host, host);
    const channel = new Channel(clock, this.host, host, latencyMs, conditions.transport?.(), conditions.random);
    channel.onSent = (bytes) => {
      this.unreportedBytes += bytes;
      if (!channel.bufferedBytes || this.unreportedBytes > REPORT_BYTES) this.report();
    };
    this.channel = channel;
  }

  private report(): void {
    const bytes = this.unreportedBytes;
    this.unreportedBytes = 0;
    // Under the mark nobody waits for the news, which spares short messages an event.
    if (this.knownBytes <= LINK_LOW_WATER_BYTES) return void (this.knownBytes -= bytes);
    this.clock.at(this.clock.nowMs(), () => {
      const wasOver = this.knownBytes > LINK_LOW_WATER_BYTES;
      this.knownBytes -= bytes;
      if (wasOver && this.knownBytes <= LINK_LOW_WATER_BYTES && !this.closed) this.events.drain();
    });
  }
}
