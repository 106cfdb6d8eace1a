/** Packets that left together, and are acknowledged together. */
export interface Burst {
  readonly bytes: number;
  readonly sentAtMs: number;
  ackedAtMs: number;
  /** All that the channel had had acknowledged when they left. */
  readonly ackedBytesBefore: number;
}

/** A protocol's packets, and the congestion control of one connection, one way. */
export interface Transport {
  /** Of payload. */
  readonly packetBytes: number;
  readonly headerBytes: number;
  /** Of one acknowledgement, on the wire. */
  readonly ackBytes: number;
  /** What may be on its way. */
  readonly windowBytes: number;
  /** The most that a write, or one acknowledgement, lets out. */
  readonly releaseBytes: number;
  /** How much each acknowledgement covers. */
  readonly bytesPerAck: number;
  /** A loss is noticed when this many later packets have been acknowledged, or else by a time-out. */
  readonly witnesses: number;
  timeOutMs(roundTripMs: number): number;
  /** `ackedBytes` came through while the burst was on its way, its own included. */
  acknowledged(burst: Burst, ackedBytes: number, wasWindowFull: boolean): void;
  lost(sentAtMs: number, nowMs: number, hasTimedOut: boolean): void;
}

const FIRST_WINDOW_PACKETS = 10;
const LEAST_WINDOW_PACKETS = 4;
const SCTP_LEAST_TIME_OUT_MS = 400;
const SCTP_TIME_OUT_MARGIN_MS = 220;

/** A data channel, as Chromium has it. The window halves at a loss, and keeps its size while the link is idle. */
export class Sctp implements Transport {
  readonly packetBytes = 1200;
  /** IP, UDP, DTLS and SCTP. */
  readonly headerBytes = 100;
  readonly ackBytes = 93;
  readonly releaseBytes: number = 4 * this.packetBytes;
  readonly witnesses = 3;
  windowBytes = FIRST_WINDOW_PACKETS * this.packetBytes;
  private slowStartBytes = Infinity;
  private bytesToGrowth = 0;
  private cutAtMs = -Infinity;

  /** A sender with a small window asks for each packet to be acknowledged. */
  get bytesPerAck(): number {
    return (this.windowBytes < FIRST_WINDOW_PACKETS * this.packetBytes ? 1 : 2) * this.packetBytes;
  }

  timeOutMs(roundTripMs: number): number {
    return Math.max(SCTP_LEAST_TIME_OUT_MS, roundTripMs + SCTP_TIME_OUT_MARGIN_MS);
  }

  acknowledged({ bytes, sentAtMs }: Burst, _: number, wasWindowFull: boolean): void {
    if (sentAtMs < this.cutAtMs) return;
    if (this.windowBytes <= this.slowStartBytes) {
      if (!wasWindowFull) return;
      const grownBytes = this.windowBytes + (bytes * this.packetBytes) / this.bytesPerAck;
      this.windowBytes = Math.min(grownBytes, this.slowStartBytes + this.packetBytes);
    } else if ((this.bytesToGrowth += bytes) >= this.windowBytes && wasWindowFull) {
      this.bytesToGrowth -= this.windowBytes;
      this.windowBytes += this.packetBytes;
    }
  }

  lost(sentAtMs: number, nowMs: number, hasTimedOut: boolean): void {
    // The losses of one round trip count as one.
    if (sentAtMs < this.cutAtMs) return;
    this.slowStartBytes = Math.max(this.windowBytes / 2, LEAST_WINDOW_PACKETS * this.packetBytes);
    this.windowBytes = hasTimedOut ? this.packetBytes : this.slowStartBytes;
    this.bytesToGrowth = 0;
    this.cutAtMs = nowMs;
  }
}

const BBR_GAIN = 2;
const BBR_RATE_ROUND_TRIPS = 10;
const BBR_ROUND_TRIP_MEMORY_MS = 10_000;
const TCP_LEAST_TIME_OUT_MS = 10;

/** TCP with BBR. The window is twice what the path has been seen to hold, and neither loss nor idling shrinks it. */
export class Tcp implements Transport {
  readonly packetBytes = 1448;
  readonly headerBytes = 52;
  readonly ackBytes = 52;
  readonly releaseBytes = Infinity;
  readonly bytesPerAck = 2 * this.packetBytes;
  readonly witnesses = 1;
  windowBytes = FIRST_WINDOW_PACKETS * this.packetBytes;
  private best = { bytesPerMs: 0, atMs: 0 };
  private least = { roundTripMs: Infinity, atMs: 0 };

  /** That of the probe for a lost tail. */
  timeOutMs(roundTripMs: number): number {
    return Math.max(TCP_LEAST_TIME_OUT_MS, 2 * roundTripMs);
  }

  acknowledged({ sentAtMs, ackedAtMs: atMs }: Burst, ackedBytes: number, wasWindowFull: boolean): void {
    const roundTripMs = Math.max(1, atMs - sentAtMs);
    if (roundTripMs < this.least.roundTripMs || atMs - this.least.atMs > BBR_ROUND_TRIP_MEMORY_MS) {
      this.least = { roundTripMs, atMs };
    }
    const bytesPerMs = ackedBytes / roundTripMs;
    const isFaster = bytesPerMs >= this.best.bytesPerMs;
    // A sender that had too little to send has learnt nothing of a slower path.
    if (!isFaster && !(wasWindowFull && atMs - this.best.atMs > BBR_RATE_ROUND_TRIPS * roundTripMs)) return;
    this.best = { bytesPerMs, atMs };
    const leastBytes = isFaster ? this.windowBytes : LEAST_WINDOW_PACKETS * this.packetBytes;
    this.windowBytes = Math.max(leastBytes, BBR_GAIN * bytesPerMs * this.least.roundTripMs);
  }

  lost(): void {}
}

/** Only the lines hold it back. It is for tests that are not about the network. */
export class Unlimited extends Sctp {
  override readonly releaseBytes = Infinity;
  override windowBytes = Number.MAX_SAFE_INTEGER;
}
