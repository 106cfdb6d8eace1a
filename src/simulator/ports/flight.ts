import type { Route } from './route.ts';
import type { Burst, Transport } from './transports.ts';
import type { VirtualClock } from './virtual-clock.ts';

const MAX_TIME_OUT_MS = 3000;
/** Keeps a channel's messages in order on the clock. */
const ORDER_MS = 1e-6;

/** Lost packets. Nothing behind them is handed over until they have come. */
interface Hole {
  bytes: number;
  sentAtMs: number;
  /** How many more packets must follow for the loss to be noticed. */
  witnesses: number;
  timeOuts: number;
  /** When they will be sent again. */
  dueAtMs: number;
  filledAtMs: number | undefined;
  readonly behind: { readonly atMs: number; readonly arrive: () => void }[];
}

/** What one channel has on its way: it counts acknowledgements, sends again what was lost, and keeps the order. */
export class Flight {
  bytes = 0;
  private ackedBytes = 0;
  private bursts: Burst[] = [];
  private holes: Hole[] = [];
  /** The last burst, if its acknowledgement was lost. It takes a later one, or else a time-out, to make up for that. */
  private unheard: Burst | undefined;
  private lastAckAtMs = 0;
  private reachedAtMs = 0;
  private handedOverAtMs = 0;

  constructor(
    private readonly clock: VirtualClock,
    private readonly route: Route,
    private readonly transport: Transport,
    private readonly onResent: () => void,
  ) {}

  get nextAckAtMs(): number | undefined {
    return this.bursts[0]?.ackedAtMs;
  }

  /** Acknowledgements take no event, and are counted when it matters. Gives the bytes acknowledged at this very moment. */
  settle(nowMs: number): number {
    const { bursts, transport } = this;
    let freshBytes = 0;
    while (bursts.length && bursts[0]!.ackedAtMs <= nowMs) {
      const burst = bursts.shift()!;
      if (burst === this.unheard) transport.lost(burst.sentAtMs, burst.ackedAtMs, true);
      const { windowBytes, packetBytes } = transport;
      const wasWindowFull = this.bytes + Math.max(packetBytes, windowBytes / 8) >= windowBytes;
      this.bytes -= burst.bytes;
      this.ackedBytes += burst.bytes;
      transport.acknowledged(burst, this.ackedBytes - burst.ackedBytesBefore, wasWindowFull);
      if (burst.ackedAtMs === nowMs) freshBytes += burst.bytes;
    }
    return freshBytes;
  }

  launch(bytes: number): void {
    this.bytes += bytes;
    this.transmit(bytes, undefined);
  }

  /** Calls `arrive` when all that has been launched has come. */
  follow(arrive: () => void): void {
    const hole = this.holes.at(-1);
    if (hole) hole.behind.push({ atMs: this.reachedAtMs, arrive });
    else this.handOver(this.reachedAtMs, arrive);
  }

  close(): void {
    for (const hole of this.holes) hole.dueAtMs = Infinity;
    this.holes = [];
    this.bursts = [];
  }

  private transmit(bytes: number, resent: Hole | undefined): void {
    const { transport, bursts } = this;
    const sentAtMs = this.clock.nowMs();
    const crossing = this.route.cross(sentAtMs, bytes);
    const { packets, lostPackets, arrivesAtMs } = crossing;
    const timeOutMs = transport.timeOutMs(crossing.ackedAtMs - sentAtMs);
    const ackedAtMs = (this.lastAckAtMs = Math.max(crossing.ackedAtMs, this.lastAckAtMs));
    const lostBytes = Math.ceil((bytes * lostPackets) / packets);
    if (lostPackets < packets) {
      const burst = { bytes: bytes - lostBytes, sentAtMs, ackedAtMs, ackedBytesBefore: this.ackedBytes };
      if (this.unheard) this.unheard.ackedAtMs = Math.min(this.unheard.ackedAtMs, ackedAtMs);
      this.unheard = crossing.isLastAckLost && !lostPackets ? burst : undefined;
      if (this.unheard) burst.ackedAtMs += timeOutMs;
      bursts.push(burst);
      for (const hole of this.holes) this.witness(hole, packets - lostPackets, ackedAtMs);
    }
    if (!resent) this.reachedAtMs = Math.max(this.reachedAtMs, arrivesAtMs);
    if (!lostPackets) return resent && this.fill(resent, arrivesAtMs);

    const hole = resent ?? this.openHole();
    Object.assign(hole, { bytes: lostBytes, sentAtMs, witnesses: transport.witnesses });
    // The timer starts afresh with each acknowledgement of what went before.
    const timerFromMs = resent ? sentAtMs : (bursts.at(-1)?.ackedAtMs ?? sentAtMs);
    this.resendAt(hole, timerFromMs + Math.max(timeOutMs, Math.min(timeOutMs * 2 ** hole.timeOuts, MAX_TIME_OUT_MS)));
    this.witness(hole, crossing.laterPackets, ackedAtMs);
  }

  private openHole(): Hole {
    const hole = { bytes: 0, sentAtMs: 0, witnesses: 0, timeOuts: 0, dueAtMs: 0, filledAtMs: undefined, behind: [] };
    this.holes.push(hole);
    return hole;
  }

  private witness(hole: Hole, packets: number, ackedAtMs: number): void {
    if (hole.witnesses <= 0 || ackedAtMs >= hole.dueAtMs) return;
    if ((hole.witnesses -= packets) <= 0) this.resendAt(hole, ackedAtMs);
  }

  private resendAt(hole: Hole, atMs: number): void {
    this.clock.quietlyAt((hole.dueAtMs = atMs), () => {
      if (hole.dueAtMs !== atMs) return;
      const hasTimedOut = hole.witnesses > 0;
      if (hasTimedOut) hole.timeOuts++;
      hole.witnesses = 0;
      hole.dueAtMs = Infinity;
      this.transport.lost(hole.sentAtMs, atMs, hasTimedOut);
      this.transmit(hole.bytes, hole);
      this.onResent();
    });
  }

  private fill(hole: Hole, atMs: number): void {
    hole.filledAtMs = atMs;
    while (this.holes[0]?.filledAtMs !== undefined) {
      const { filledAtMs, behind } = this.holes.shift()!;
      this.handedOverAtMs = Math.max(this.handedOverAtMs, filledAtMs!);
      for (const { atMs, arrive } of behind) this.handOver(atMs, arrive);
    }
  }

  private handOver(atMs: number, arrive: () => void): void {
    this.handedOverAtMs = Math.max(this.handedOverAtMs + ORDER_MS, atMs, this.clock.nowMs());
    this.clock.at(this.handedOverAtMs, arrive);
  }
}
