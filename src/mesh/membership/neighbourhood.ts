import { PEER_VERSION, type PeerMessage } from '../../protocol/peer-messages.ts';
import type { Candidate, ViewerMessage, WelcomeMessage } from '../../protocol/signaling-messages.ts';
import { Neighbour } from '../neighbours/neighbour.ts';
import { setBounded } from '../set-bounded.ts';
import type { MeshPorts } from '../../ports/ports.ts';

/** A viewer offers links until it has this many. Newcomers' offers bring the average to about twice that. */
export const WANTED_LINKS = 10;
const MAX_LINKS = 30;
const CONNECT_TIMEOUT_MS = 12_000;
const RETRY_FAILED_MS = 60_000;
const MAX_AVOIDED = 512;

/** What viewers relay to each other. `attempt` keeps a stale candidate from reaching a newer link. */
interface Handshake {
  readonly attempt: number;
  /** The offerer's `PEER_VERSION`, on its first message. */
  readonly offer?: number;
  readonly signal?: unknown;
  readonly refused?: boolean;
}

interface Connection {
  readonly neighbour: Neighbour;
  readonly attempt: number;
  readonly initiator: boolean;
  readonly cancelTimeout: () => void;
}

export interface NeighbourhoodEvents {
  joined(neighbour: Neighbour): void;
  message(neighbour: Neighbour, message: PeerMessage, wireBytes: number): void;
  drain(neighbour: Neighbour): void;
  /** Also for a link that never opened. */
  left(neighbour: Neighbour): void;
}

/** Makes, accepts and ends links: at most one for each other viewer. */
export class Neighbourhood {
  readonly neighbours = new Set<Neighbour>();
  readonly counts = { openedLinks: 0, failedLinks: 0 };
  private readonly connections = new Map<string, Connection>();
  /** Until when a viewer gets no offer. Those at Infinity lied, and their offers are refused too. */
  private readonly avoided = new Map<string, number>();
  self: Pick<WelcomeMessage, 'id' | 'iceServers'> = { id: '', iceServers: [] };

  constructor(
    private readonly ports: MeshPorts,
    private readonly send: (message: ViewerMessage) => void,
    private readonly events: NeighbourhoodEvents,
  ) {}

  get wantsMore(): boolean {
    return this.connections.size < WANTED_LINKS;
  }

  get isFull(): boolean {
    return this.connections.size >= MAX_LINKS;
  }

  /** Whether some link has yet to open and bring its buffer map. */
  get connecting(): boolean {
    return [...this.connections.values()].some(({ neighbour }) => !neighbour.map.isKnown);
  }

  welcomed(welcome: WelcomeMessage): void {
    this.self = welcome;
  }

  /** Oldest first, with those whose links have yet to open. */
  get linked(): Neighbour[] {
    return [...this.connections.values()].map(({ neighbour }) => neighbour);
  }

  /** The neighbours whose links this viewer asked for, oldest first. */
  get offered(): Neighbour[] {
    return [...this.neighbours].filter(({ id }) => this.connections.get(id)?.initiator);
  }

  mayOffer(id: string): boolean {
    const isAvoided = (this.avoided.get(id) ?? -Infinity) > this.ports.clock.nowMs();
    return id !== this.self.id && !this.connections.has(id) && !isAvoided;
  }

  offer({ id, profile, near }: Candidate): void {
    if (this.mayOffer(id) && !this.isFull)
      this.connect(id, true, Math.floor(this.ports.random() * 2 ** 31), near).profile = profile;
  }

  /** Offers links in this order, while it wants more. */
  offerTo(candidates: readonly Candidate[]): void {
    for (const candidate of candidates) if (this.wantsMore) this.offer(candidate);
  }

  relayed(from: string, data: unknown): void {
    const { attempt, offer, signal, refused } = Object(data) as Partial<Handshake>;
    if (typeof attempt !== 'number') return;
    if (offer !== undefined) this.answer(from, attempt, offer);
    const connection = this.connections.get(from);
    if (connection?.attempt !== attempt) return;
    if (refused) this.avoid(connection.neighbour);
    else connection.neighbour.link.signal(signal);
  }

  /** The server has no such viewer. An open link may well outlive that. */
  gone(id: string): void {
    const neighbour = this.connections.get(id)?.neighbour;
    if (neighbour && !this.neighbours.has(neighbour)) this.close(neighbour);
  }

  ban(neighbour: Neighbour): void {
    setBounded(this.avoided, neighbour.id, Infinity, MAX_AVOIDED);
    const current = this.connections.get(neighbour.id);
    if (current) this.close(current.neighbour);
  }

  isBanned(id: string): boolean {
    return this.avoided.get(id) === Infinity;
  }

  close(neighbour: Neighbour): void {
    const connection = this.connections.get(neighbour.id);
    if (connection?.neighbour !== neighbour) return;
    connection.cancelTimeout();
    this.connections.delete(neighbour.id);
    this.neighbours.delete(neighbour);
    neighbour.link.close();
    this.events.left(neighbour);
  }

  closeAll(): void {
    for (const { neighbour } of this.connections.values()) this.close(neighbour);
  }

  private answer(from: string, attempt: number, version: unknown): void {
    const existing = this.connections.get(from);
    if (existing) {
      // When two viewers offer at once, the offer of the lower id stands.
      const crossed = existing.initiator && !this.neighbours.has(existing.neighbour);
      if (crossed && this.self.id < from) return;
      this.close(existing.neighbour);
    }
    if (version === PEER_VERSION && !this.isBanned(from) && !this.isFull) {
      this.connect(from, false, attempt);
    } else this.relay(from, { attempt, refused: true });
  }

  private connect(id: string, initiator: boolean, attempt: number, isElder: boolean = false): Neighbour {
    let offer = initiator ? PEER_VERSION : undefined;
    const link = this.ports.openLink(initiator, this.self.iceServers, {
      signal: (signal) => {
        this.relay(id, { attempt, offer, signal });
        offer = undefined;
      },
      open: () => {
        cancelTimeout();
        this.counts.openedLinks++;
        this.neighbours.add(neighbour);
        this.events.joined(neighbour);
      },
      message: (message, wireBytes) => this.events.message(neighbour, message, wireBytes),
      drain: () => this.events.drain(neighbour),
      close: () => (this.neighbours.has(neighbour) ? this.close(neighbour) : this.fail(neighbour)),
    });
    const neighbour = new Neighbour(id, link, isElder);
    const cancelTimeout = this.ports.clock.after(CONNECT_TIMEOUT_MS, () => this.fail(neighbour));
    this.connections.set(id, { neighbour, attempt, initiator, cancelTimeout });
    return neighbour;
  }

  private relay(to: string, data: Handshake): void {
    this.send({ type: 'relay', to, data });
  }

  private fail(neighbour: Neighbour): void {
    this.counts.failedLinks++;
    this.avoid(neighbour);
  }

  private avoid(neighbour: Neighbour): void {
    setBounded(this.avoided, neighbour.id, this.ports.clock.nowMs() + RETRY_FAILED_MS, MAX_AVOIDED);
    this.close(neighbour);
  }
}
