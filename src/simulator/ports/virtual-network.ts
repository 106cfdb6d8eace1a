import { Flight } from './flight.ts';
import { Line } from './line.ts';
import { Route } from './route.ts';
import { type Transport, Unlimited } from './transports.ts';
import type { VirtualClock } from './virtual-clock.ts';

/** As in the browser benchmark's links. */
const QUEUE_MS = 150;
/** A window is used in about this many bursts at most, since smaller ones would each cost an event. */
const BURSTS_PER_WINDOW = 4;

/** A viewer's link to the core of the network. */
export interface Access {
  /** One way. */
  readonly latencyMs: number;
  /** Of packets, each way. */
  readonly lossShare: number;
}

/** A machine and its link. Its rates may be changed at any time. */
export class Host {
  readonly uplink: Line;
  readonly downlink: Line;
  readonly access: Access;

  /** Without `access` it is in the core, and its channels take turns at its rates, with no queue. */
  constructor(
    public upBitsPerSecond: number,
    public downBitsPerSecond: number,
    access?: Access,
  ) {
    this.uplink = new Line(access ? QUEUE_MS : 0);
    this.downlink = new Line(access ? QUEUE_MS : 0);
    this.access = access ?? { latencyMs: 0, lossShare: 0 };
  }
}

interface Parcel {
  readonly bytes: number;
  unsentBytes: number;
  startedAtMs: number;
  /** Of each line's time. */
  upMs: number;
  downMs: number;
  readonly arrive: () => void;
}

/** Ordered, reliable delivery one way. It shares its sender's uplink and its receiver's downlink with others. */
export class Channel {
  bufferedBytes = 0;
  /** Called each time something has left the buffer, even from within `send`. It may only count, or set a timer. */
  onSent: ((bytes: number) => void) | undefined;
  private readonly route: Route;
  private readonly flight: Flight;
  private queue: Parcel[] = [];
  /** What the writes and acknowledgements of this moment let out. */
  private releasedBytes = 0;
  private releasedAtMs = 0;
  private awaitedAckAtMs = Infinity;
  private awaitsLine = false;
  private closed = false;

  /** `latencyMs` is one way, without the hosts' own. It takes `random` for packets to be lost. */
  constructor(
    private readonly clock: VirtualClock,
    from: Host,
    to: Host,
    latencyMs: () => number,
    private readonly transport: Transport = new Unlimited(),
    random?: () => number,
  ) {
    this.route = new Route(from, to, latencyMs, transport, random);
    this.flight = new Flight(clock, this.route, transport, () => this.pump());
  }

  send(bytes: number, arrive: () => void): void {
    if (this.closed) return;
    this.bufferedBytes += bytes;
    this.queue.push({ bytes, unsentBytes: bytes, startedAtMs: 0, upMs: 0, downMs: 0, arrive });
    this.release(this.transport.releaseBytes);
    // A short message joins a full queue without waiting for a turn, but a flood of them cannot make it endless.
    this.pump(bytes < this.transport.packetBytes && this.queue.length === 1 ? QUEUE_MS : 0);
  }

  /** What is buffered or on its way is lost. */
  close(): void {
    this.closed = true;
    this.queue = [];
    this.flight.close();
  }

  private release(bytes: number): void {
    const nowMs = this.clock.nowMs();
    this.releasedBytes = bytes + (nowMs === this.releasedAtMs ? this.releasedBytes : 0);
    this.releasedAtMs = nowMs;
  }

  /** The first burst may join a queue that is over its limit by `graceMs`. */
  private pump(graceMs: number = 0): void {
    if (this.awaitsLine) return;
    const { route, flight, transport } = this;
    const nowMs = this.clock.nowMs();
    const ackedBytes = flight.settle(nowMs);
    this.release(ackedBytes && Math.ceil(ackedBytes / transport.bytesPerAck) * transport.releaseBytes);
    for (; this.queue.length; graceMs = 0) {
      const parcel = this.queue[0]!;
      const bytes = this.sendable(parcel);
      if (bytes === undefined) return this.awaitAck();
      const line = route.fullLine(nowMs + graceMs);
      if (line) return this.awaitLine(line);
      this.transmit(parcel, bytes, nowMs);
    }
  }

  /** The window may be overshot by half a burst, as often as half a burst of it goes unused. */
  private sendable({ unsentBytes }: Parcel): number | undefined {
    const { windowBytes, packetBytes } = this.transport;
    const { flight, releasedBytes } = this;
    if (releasedBytes <= 0 && flight.bytes) return undefined;
    const wantedBytes = Math.min(unsentBytes, this.route.burstBytes, Math.max(releasedBytes, packetBytes));
    const leastBytes = Math.min(wantedBytes, Math.max(packetBytes, windowBytes / BURSTS_PER_WINDOW));
    const freeBytes = windowBytes - flight.bytes;
    if (freeBytes < leastBytes / 2) return undefined;
    const packets = Math.max(1, Math.round(Math.min(wantedBytes, Math.max(freeBytes, leastBytes)) / packetBytes));
    return freeBytes >= unsentBytes && wantedBytes === unsentBytes
      ? unsentBytes
      : Math.min(unsentBytes, packets * packetBytes);
  }

  private transmit(parcel: Parcel, bytes: number, nowMs: number): void {
    const { route, flight } = this;
    if (parcel.unsentBytes === parcel.bytes) parcel.startedAtMs = nowMs;
    parcel.unsentBytes -= bytes;
    parcel.upMs += route.wireMs(bytes, route.from.upBitsPerSecond);
    parcel.downMs += route.wireMs(bytes, route.to.downBitsPerSecond);
    this.bufferedBytes -= bytes;
    this.releasedBytes -= bytes;
    flight.launch(bytes);
    if (!parcel.unsentBytes) {
      this.queue.shift();
      flight.follow(() => this.arrived(parcel));
    }
    this.onSent?.(bytes);
  }

  private arrived({ startedAtMs, upMs, downMs, arrive }: Parcel): void {
    if (this.closed) return;
    const nowMs = this.clock.nowMs();
    this.route.from.uplink.carried(startedAtMs, nowMs, upMs);
    this.route.to.downlink.carried(startedAtMs, nowMs, downMs);
    arrive();
  }

  /** If all that is on its way is lost, its resending takes over. */
  private awaitAck(): void {
    const atMs = this.flight.nextAckAtMs;
    if (atMs === undefined || atMs >= this.awaitedAckAtMs) return;
    this.awaitedAckAtMs = atMs;
    this.clock.quietlyAt(atMs, this.onAck);
  }

  private awaitLine(line: Line): void {
    this.awaitsLine = true;
    line.whenFree(this.clock, this.onTurn);
  }

  private readonly onAck = (): void => {
    if (this.clock.nowMs() !== this.awaitedAckAtMs) return;
    this.awaitedAckAtMs = Infinity;
    this.pump();
  };

  private readonly onTurn = (): void => {
    this.awaitsLine = false;
    // What was let out before the wait has not been used.
    this.releasedAtMs = this.clock.nowMs();
    this.releasedBytes = Math.max(this.releasedBytes, this.transport.releaseBytes);
    this.pump(Infinity);
  };
}
