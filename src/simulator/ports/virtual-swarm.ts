import { generateSealingKey, Sealer } from '../../sealing/sealer.ts';
import { type Ports, SwarmEngine } from '../../delivery/engine.ts';
import type { CodingMode } from '../../mesh/coding/coder.ts';
import { openDistantSocket } from './distant-socket.ts';
import { isStoreBounded } from './invariants.ts';
import { seededRandom } from './seeded-random.ts';
import { SizedPayloads } from './sized-payloads.ts';
import { Sctp } from './transports.ts';
import { VirtualClock } from './virtual-clock.ts';
import { type LinkConditions, type Tampering, VirtualLink } from './virtual-links.ts';
import { Host } from './virtual-network.ts';
import { MANIFEST_URL, type OriginSettings, VirtualOrigin } from './virtual-origin.ts';
import { STREAM, VirtualServer } from './virtual-server.ts';

export { pieceUrl } from './virtual-origin.ts';

const AUDIT_MS = 10_000;
/** How long WebRTC takes to give up on a viewer who vanished. */
const DEAD_LINK_MS = 15_000;

export interface SwarmSettings {
  readonly seed: number;
  /** Between viewers, one way. Each message takes up to `jitterMs` more or less. */
  readonly latencyMs: number;
  readonly jitterMs: number;
  /** Of packets, from one viewer to another. Those from the origin cross one viewer's link, and lose half as many. */
  readonly lossPercent?: number;
  /** From the answer to an offer until the link opens. */
  readonly connectMs: number;
  readonly linkFailureShare: number;
  /** The signaling server is as far away as the origin. */
  readonly origin: OriginSettings;
  readonly notarized?: boolean;
  readonly trustedMesh?: boolean;
  readonly pieceBytes: (track: string, position: number) => number;
}

/** A free rider links and takes, but tells of nothing that it holds and grants nothing. A liar spoils every block. */
export type Behaviour = 'honest' | 'free-rider' | 'liar';

export interface SeatSettings {
  readonly upBitsPerSecond: number;
  readonly downBitsPerSecond: number;
  /** Of its own link, one way. It adds to the swarm's and to the origin's. */
  readonly latencyMs?: number;
  readonly behaviour?: Behaviour;
  readonly coding?: CodingMode;
  /** On unless given. */
  readonly sharing?: boolean;
}

export interface Seat {
  readonly engine: SwarmEngine;
  readonly host: Host;
  /** A viewer who leaves abruptly says no word, and its neighbours find out by its silence. */
  leave(how?: { readonly abruptly?: boolean }): void;
}

/** Real engines on virtual ports: one stream, its origin, its room, and the network between its viewers. */
export class VirtualSwarm {
  readonly clock = new VirtualClock();
  readonly random: () => number;
  readonly origin: VirtualOrigin;
  readonly server: VirtualServer;
  private readonly payloads = new SizedPayloads();
  private readonly sealer = new Sealer(generateSealingKey());
  private readonly conditions: LinkConditions;
  private readonly seats = new Set<Seat>();
  private readonly broken = new Set<string>();

  constructor(private readonly settings: SwarmSettings) {
    const { latencyMs, jitterMs, connectMs, linkFailureShare, notarized, pieceBytes } = settings;
    const { clock, payloads, sealer } = this;
    const random = (this.random = seededRandom(settings.seed));
    const origin = new VirtualOrigin(
      clock,
      random,
      payloads,
      settings.origin,
      pieceBytes,
      notarized ? undefined : sealer,
    );
    const notary = { sealer, fetch: ({ url }: { url: string }) => origin.fetchForNotary(url) };
    this.origin = origin;
    this.server = new VirtualServer(clock, random, settings.origin.latencyMs, notarized ? notary : undefined);
    this.server.trustedMesh = settings.trustedMesh ?? false;
    this.conditions = {
      latencyMs: () => Math.max(0, latencyMs + jitterMs * (2 * random() - 1)),
      connectMs: () => (random() < linkFailureShare ? Infinity : connectMs),
      transport: () => new Sctp(),
      random,
    };
    this.keepAuditing();
  }

  get originBytes(): number {
    return this.origin.bytes;
  }

  get signalingBytes(): number {
    return this.server.bytes;
  }

  /** The invariants that have been broken so far. */
  violations(): string[] {
    this.audit();
    return [...this.broken];
  }

  join({
    upBitsPerSecond,
    downBitsPerSecond,
    latencyMs = 0,
    behaviour = 'honest',
    coding,
    sharing = true,
  }: SeatSettings): Seat {
    const { clock, payloads, origin } = this;
    const lossShare = (this.settings.lossPercent ?? 0) / 100 / 2;
    const host = new Host(upBitsPerSecond, downBitsPerSecond, { latencyMs, lossShare });
    const tamper = this.tampering(behaviour);
    const ports: Ports = {
      clock,
      random: this.random,
      checker: payloads,
      payloads,
      origin: (request) => origin.fetch(host, request),
      openSocket: (events) => openDistantSocket(clock, host, (inner) => this.server.openSocket(inner), events),
      openLink: (initiator, _, events) => new VirtualLink(clock, this.conditions, host, initiator, events, tamper),
    };
    const sealing = this.settings.notarized ? undefined : { stream: STREAM, key: this.sealer.publicKey };
    const engine = new SwarmEngine(ports, { manifestUrl: MANIFEST_URL, sealing, sharing, coding, onNotice() {} });
    const get = engine.get.bind(engine);
    engine.get = async (request) => {
      const delivered = await get(request);
      if (!payloads.isSame(delivered.bytes, origin.file(request.url).piece)) this.broken.add('a false byte was played');
      return delivered;
    };
    const seat: Seat = {
      engine,
      host,
      leave: ({ abruptly } = {}) => {
        if (!this.seats.delete(seat)) return;
        this.auditHost(host);
        for (const { link } of abruptly ? engine.mesh.neighbourhood.linked : [])
          (link as VirtualLink).closeUnnoticed(DEAD_LINK_MS);
        engine.destroy();
      },
    };
    this.seats.add(seat);
    return seat;
  }

  private tampering(behaviour: Behaviour): Tampering {
    if (behaviour === 'honest') return (message) => message;
    if (behaviour === 'liar') {
      return (message) => ('data' in message ? { ...message, data: this.payloads.corrupt(message.data) } : message);
    }
    return (message) => {
      if (message.type === 'maps') return { ...message, entries: [] };
      if (message.type === 'flow-grant') return { ...message, stripes: 0n };
      return 'data' in message ? undefined : message;
    };
  }

  private keepAuditing(): void {
    this.audit();
    this.clock.after(AUDIT_MS, () => this.keepAuditing());
  }

  private audit(): void {
    const meshes = [...this.seats].map(({ engine }) => engine.mesh);
    if (!meshes.every(isStoreBounded)) this.broken.add('a store passed its bound');
    for (const { host } of [this.origin, ...this.seats]) this.auditHost(host);
  }

  private auditHost({ uplink, downlink }: Host): void {
    if (uplink.wasExceeded || downlink.wasExceeded) this.broken.add('a link carried more than its rate');
  }
}
