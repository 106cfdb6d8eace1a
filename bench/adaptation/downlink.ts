import { seatDevice, runIn } from '../network.ts';

/** Ethernet, IP and TCP headers on a full packet. HTTP's headers count against the rate. */
const WIRE_FACTOR = 1514 / 1448;
const QUEUE_BYTES = 16_000;

/** The kernel's limit on what reaches one seat of `bridgedNamespaces`. All connections in a class share its rate. */
export class Downlink {
  private readonly device: string;
  private classes = 1;

  constructor(seat: number) {
    this.device = seatDevice(seat);
    // Otherwise TCP hands over many packets as one, and they pass in a burst.
    runIn(process.pid, 'ip link set hub gso_max_segs 1', `tc qdisc add dev ${this.device} root handle 1: htb`);
  }

  /** Limits what comes from one port, or else everything. Gives the function that changes the rate. */
  limit(bitsPerSecond: number, sourcePort?: number): (bitsPerSecond: number) => void {
    const { device } = this;
    const id = `1:${this.classes++}`;
    const setRate = (rate: number): void =>
      runIn(
        process.pid,
        `tc class replace dev ${device} parent 1: classid ${id} htb rate ${Math.round(WIRE_FACTOR * rate)}bit quantum 1514`,
      );
    setRate(bitsPerSecond);
    const match = sourcePort ? `ip sport ${sourcePort} 0xffff` : 'u32 0 0';
    runIn(
      process.pid,
      `tc qdisc add dev ${device} parent ${id} bfifo limit ${QUEUE_BYTES}`,
      `tc filter add dev ${device} parent 1: protocol ip u32 match ${match} flowid ${id}`,
    );
    return setRate;
  }
}
