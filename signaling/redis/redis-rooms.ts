import { groupOf, overlayGroup, type Profile } from '../../src/protocol/profile.ts';
import type {
  Candidate,
  OverlayFigures,
  ReportMessage,
  Suggestions,
  TrackNames,
} from '../../src/protocol/signaling-messages.ts';
import { digest } from '../admission.ts';
import { figuresOf, hundredths } from '../groups.ts';
import { ADJACENT, KIN, type Member, MemoryRooms, NEARBY, type Rooms } from '../rooms.ts';
import { alternate, CONTEMPORARIES, SUGGESTIONS } from '../roster.ts';
import type { Cluster } from './cluster.ts';

const RESTORED_AT_ONCE = 200;

/** A viewer, as Redis holds it. `up` and `peer` are its report's copies, in hundredths. */
interface Seat {
  readonly node: string;
  readonly atMs: number;
  readonly network?: string;
  readonly profile?: Profile;
  readonly group?: string;
  readonly up: number;
  readonly peer: number;
}

/** From node to node: a relay, or word that the socket which joined at that time has a successor. */
type Letter = { readonly room: string; readonly to: string } & (
  { readonly from: string; readonly data: unknown } | { readonly displacedAtMs: number }
);

type Drawn = [id: string, seat: string][];

interface Guest {
  readonly member: Member;
  readonly atMs: number;
  report?: ReportMessage;
}

/** Rooms that span nodes. Each node also keeps its own viewers, to serve them without Redis and to fill it again. */
export class RedisRooms implements Rooms {
  private readonly local = new MemoryRooms(Math.random);
  private readonly guests = new Map<string, Guest>();

  constructor(private readonly cluster: Cluster) {
    cluster.onEnrolled(() => void this.restore());
    cluster.onLetter((json) => this.receive(JSON.parse(json) as Letter));
  }

  async join(member: Member): Promise<void> {
    await this.cluster.started;
    const guest = { member, atMs: Date.now() };
    this.guests.set(placeOf(member), guest);
    await Promise.all([this.local.join(member), this.seat(guest, true)]);
  }

  async leave(member: Member): Promise<void> {
    if (!this.guestOf(member)) return;
    this.guests.delete(placeOf(member));
    await Promise.all([
      this.local.leave(member),
      this.cluster.run('leave', member.room, member.id, this.cluster.process),
    ]);
  }

  async suggest(member: Member, adjacent: readonly number[] = []): Promise<Suggestions> {
    const { id, room } = member;
    const profile = this.guestOf(member)?.report?.profile;
    const pools = [networkPool(member) ?? '', profile ? groupOf(profile) : '', ...adjacent.map(overlayGroup)];
    const answer = await this.cluster.run<[number, Drawn, Drawn, Drawn, Drawn, Drawn, ...Drawn[]]>(
      'draw',
      ...[room, id, CONTEMPORARIES, SUGGESTIONS + 1, ...pools],
    );
    if (!answer) return this.local.suggest(member, adjacent);

    const [audience, earlier, later, anyone, nearby, kin, ...beside] = answer;
    const taken = new Set([id]);
    function take(drawn: Drawn, count: number): Candidate[] {
      const fresh = drawn.filter(([other]) => !taken.has(other)).slice(0, count);
      for (const [other] of fresh) taken.add(other);
      return fresh.map(([other, seat]) => ({ id: other, profile: (JSON.parse(seat) as Seat).profile }));
    }
    const first = take(shuffled(nearby), NEARBY);
    const contemporaries = take(alternate(earlier.toReversed(), later), CONTEMPORARIES);
    const peers = [
      ...first,
      ...alternate(contemporaries, take(shuffled(anyone), SUGGESTIONS - contemporaries.length)),
      ...take(shuffled(kin), KIN),
      ...beside.flatMap((drawn) => take(shuffled(drawn), ADJACENT)),
    ];
    return { peers, audience };
  }

  async report(member: Member, report: ReportMessage): Promise<void> {
    const guest = this.guestOf(member);
    if (!guest) return;
    guest.report = report;
    await Promise.all([this.local.report(member, report), this.seat(guest, false)]);
  }

  async figures(member: Member, overlays: readonly number[]): Promise<OverlayFigures[]> {
    const groups = overlays.map(overlayGroup);
    const totals = await this.cluster.run<[number, number, number][]>('totals', member.room, ...groups);
    return totals?.map((sums) => figuresOf(...sums)) ?? this.local.figures(member, overlays);
  }

  async trackNames(member: Member): Promise<TrackNames | undefined> {
    const here = await this.local.trackNames(member);
    const json = here && (await this.cluster.run<string>('tracks', member.room, JSON.stringify(here)));
    return json ? (JSON.parse(json) as TrackNames) : here;
  }

  async audience(member: Pick<Member, 'room'>): Promise<number> {
    return (await this.cluster.run<number>('audience', member.room)) ?? this.local.audience(member);
  }

  async relay(from: Member, to: string, data: unknown): Promise<boolean> {
    if (await this.local.relay(from, to, data)) return true;
    const letter: Letter = { room: from.room, to, from: from.id, data };
    return Boolean(await this.cluster.run('relay', from.room, to, JSON.stringify(letter)));
  }

  /** Undefined for a member that was displaced on this node. */
  private guestOf(member: Member): Guest | undefined {
    const guest = this.guests.get(placeOf(member));
    return guest?.member === member ? guest : undefined;
  }

  private async seat({ member, atMs, report }: Guest, isJoin: boolean): Promise<void> {
    const seat: Seat = {
      node: this.cluster.node,
      atMs,
      network: networkPool(member),
      profile: report?.profile,
      group: report && groupOf(report.profile),
      up: hundredths(report?.uploadCopies),
      peer: hundredths(report?.peerCopies),
    };
    const isSeated = await this.cluster.run('seat', member.room, member.id, JSON.stringify(seat), String(isJoin));
    if (isSeated === 0) member.displace();
  }

  /** In batches, so that relays and the lease are not held up behind a whole node's viewers. */
  private async restore(): Promise<void> {
    const { node } = this.cluster;
    const guests = [...this.guests.values()];
    while (guests.length > 0 && node === this.cluster.node) {
      const batch = guests.splice(0, RESTORED_AT_ONCE).filter(({ member }) => this.guestOf(member));
      await Promise.all(batch.map((guest) => this.seat(guest, false)));
    }
  }

  private receive(letter: Letter): void {
    const guest = this.guests.get(placeOf({ room: letter.room, id: letter.to }));
    if ('from' in letter) guest?.member.deliver(letter.from, letter.data);
    else if (guest?.atMs === letter.displacedAtMs) guest.member.displace();
  }
}

function placeOf({ room, id }: Pick<Member, 'room' | 'id'>): string {
  return `${room} ${id}`;
}

/** By a digest, so that Redis holds no address. */
function networkPool({ network }: Member): string | undefined {
  return network && `network ${digest('network', network)}`;
}

/** Redis draws at random, but gives a small set in its stored order. */
function shuffled(drawn: Drawn): Drawn {
  const keyed = drawn.map((entry) => ({ entry, key: Math.random() }));
  return keyed.sort((a, b) => a.key - b.key).map(({ entry }) => entry);
}
