import type { Line } from './line.ts';
import { PacketLoss } from './packet-loss.ts';
import type { Transport } from './transports.ts';
import type { Host } from './virtual-network.ts';

/** A burst is a few packets, or this much of the slower line's time, so that channels share a line finely enough. */
const BURST_MS = 50;
const LEAST_BURST_PACKETS = 4;
/** Where nothing is lost, one charge stands for any protocol's headers and its acknowledgements. */
const FLAT_RATE = { packetBytes: 1200, headerBytes: 100 };

/** What became of packets that left together. */
export interface Crossing {
  readonly packets: number;
  readonly lostPackets: number;
  /** How many came through behind the last that was lost. */
  readonly laterPackets: number;
  readonly arrivesAtMs: number;
  readonly ackedAtMs: number;
  readonly isLastAckLost: boolean;
}

/** The way from one host's uplink to another's downlink. It says at once what will become of a burst. */
export class Route {
  /** Without it no packet is ever lost: a full queue holds its senders back, where it would else drop packets. */
  private readonly loss: PacketLoss | undefined;
  private readonly ackLoss: PacketLoss | undefined;

  constructor(
    readonly from: Host,
    readonly to: Host,
    private readonly latencyMs: () => number,
    private readonly transport: Transport,
    random: (() => number) | undefined,
  ) {
    const lossShare = from.access.lossShare + to.access.lossShare;
    if (!random || !lossShare) return;
    this.loss = new PacketLoss(lossShare, random);
    this.ackLoss = new PacketLoss(lossShare, random);
  }

  get burstBytes(): number {
    const { packetBytes } = this.transport;
    const bitsPerSecond = Math.min(this.from.upBitsPerSecond, this.to.downBitsPerSecond);
    return packetBytes * Math.max(LEAST_BURST_PACKETS, Math.floor((bitsPerSecond * BURST_MS) / 8000 / packetBytes));
  }

  wireMs(bytes: number, bitsPerSecond: number): number {
    const { packetBytes, headerBytes } = this.loss ? this.transport : FLAT_RATE;
    return ((bytes + Math.ceil(bytes / packetBytes) * headerBytes) * 8000) / bitsPerSecond;
  }

  /** The line that a sender has to wait for, if any is still full at that moment. */
  fullLine(atMs: number): Line | undefined {
    const { uplink } = this.from;
    const { downlink } = this.to;
    const upMs = this.drops(uplink) ? 0 : uplink.excessMs(atMs);
    const downMs = this.drops(downlink) ? 0 : downlink.excessMs(atMs);
    if (upMs <= 0 && downMs <= 0) return undefined;
    return upMs > downMs ? uplink : downlink;
  }

  /** Both lines are booked at once, which takes no event. A burst is through when it is through the slower. */
  cross(nowMs: number, bytes: number): Crossing {
    const { from, to, loss } = this;
    const packets = Math.max(1, Math.ceil(bytes / this.transport.packetBytes));
    const upMs = this.wireMs(bytes, from.upBitsPerSecond) / packets;
    const downMs = this.wireMs(bytes, to.downBitsPerSecond) / packets;
    const pastUplink = this.admitted(from.uplink, nowMs, packets, upMs);
    const pastDownlink = this.admitted(to.downlink, nowMs, pastUplink, downMs);
    const throughAtMs = Math.max(
      from.uplink.book(nowMs, pastUplink * upMs),
      to.downlink.book(nowMs, pastDownlink * downMs),
    );
    if (loss) this.bookAcks(nowMs, bytes);
    // Acknowledgements come all through a burst, so the one that stands for them comes in its middle.
    const middleAtMs = throughAtMs - (Math.max(0, pastDownlink - 1) * Math.max(upMs, downMs)) / 2;
    const latencyMs = from.access.latencyMs + this.latencyMs() + to.access.latencyMs;
    const lostPackets = packets - pastDownlink + (loss?.among(pastDownlink) ?? 0);
    return {
      packets,
      lostPackets,
      laterPackets: loss && pastDownlink === packets ? loss.packetsSince : 0,
      arrivesAtMs: throughAtMs + latencyMs,
      ackedAtMs:
        Math.max(nowMs, middleAtMs) + 2 * latencyMs + Math.max(to.uplink.waitMs(nowMs), from.downlink.waitMs(nowMs)),
      isLastAckLost: this.ackLoss?.among(1) === 1,
    };
  }

  private bookAcks(nowMs: number, bytes: number): void {
    const { from, to, transport } = this;
    const bits = 8 * transport.ackBytes * Math.ceil(bytes / transport.bytesPerAck);
    if (to.uplink.excessMs(nowMs) <= 0) to.uplink.book(nowMs, (1000 * bits) / to.upBitsPerSecond);
    if (from.downlink.excessMs(nowMs) <= 0) from.downlink.book(nowMs, (1000 * bits) / from.downBitsPerSecond);
  }

  private drops(line: Line): boolean {
    return this.loss !== undefined && line.queueMs > 0;
  }

  /** A burst's packets really come spread out, so a full queue drops only as many as it is over by. */
  private admitted(line: Line, nowMs: number, packets: number, packetMs: number): number {
    const excessMs = this.drops(line) ? line.excessMs(nowMs) : 0;
    return excessMs > 0 ? Math.max(0, packets - Math.ceil(excessMs / packetMs)) : packets;
  }
}
