import { groupOf, overlayGroup, type Profile } from '../../src/protocol/profile.ts';
import { partFor, seatsFor } from '../../src/protocol/seats.ts';
import type {
  OverlayFigures,
  ReportMessage,
  Seating,
  SeatMessage,
  Suggestions,
  TrackNames,
} from '../../src/protocol/signaling-messages.ts';
import { digest } from '../access/admission.ts';
import { figuresOf, hundredths } from '../rooms/groups.ts';
import { type Member, MemoryRooms, type Rooms } from '../rooms/rooms.ts';
import { BARRED_MS, lineKeptMs, lineName, MAX_LINES, MAX_ROOM_LINES } from '../rooms/seat-lines.ts';
import { CONTEMPORARIES, type Draw, SUGGESTIONS, suggestNeighbours } from '../rooms/suggestion.ts';
import { processNowMs } from '../token-bucket.ts';
import type { Cluster } from './cluster.ts';

const RESTORED_AT_ONCE = 200;
/** From each pool. The spare ones stand in for the viewer itself, and for those whom another list has given. */
const LISTED = SUGGESTIONS + 4;

/** A viewer, as Redis holds it. `up` and `peer` are its report's copies, in hundredths. */
interface Entry {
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

type Listed = [id: string, entry: string][];

interface Guest {
  readonly member: Member;
  readonly atMs: number;
  report?: ReportMessage;
}

/** Rooms that span nodes. Each node also keeps its own viewers, to serve them without Redis and to fill it again. */
export class RedisRooms implements Rooms {
  private readonly local = new MemoryRooms(Math.random, processNowMs);
  private readonly guests = new Map<string, Guest>();

  constructor(private readonly cluster: Cluster) {
    cluster.onEnrolled(() => void this.restore());
    cluster.onLetter((json) => this.receive(JSON.parse(json) as Letter));
  }

  async join(member: Member): Promise<void> {
    await this.cluster.started;
    const guest = { member, atMs: Date.now() };
    this.guests.set(placeOf(member), guest);
    await Promise.all([this.local.join(member), this.enter(guest, true)]);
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
    const { atMs = Infinity, report: { profile } = {} } = this.guestOf(member) ?? {};
    const pools = [networkPool(member) ?? '', profile ? groupOf(profile) : '', ...adjacent.map(overlayGroup)];
    const answer = await this.cluster.run<[number, Listed, Listed, Listed, Listed, Listed, ...Listed[]]>(
      'draw',
      ...[room, id, CONTEMPORARIES, LISTED, ...pools],
    );
    if (!answer) return this.local.suggest(member, adjacent);

    const [audience, ...lists] = answer;
    const [earlier, later, anyone, nearby, kin, ...beside] = lists;
    const entries = new Map(lists.flat());
    const entryOf = (other: string): Entry => JSON.parse(entries.get(other)!) as Entry;
    const peers = suggestNeighbours(id, {
      earlier: idsOf(earlier).toReversed(),
      later: idsOf(later),
      anyone: drawFrom(anyone),
      nearby: drawFrom(nearby),
      kin: drawFrom(kin),
      adjacent: beside.map(drawFrom),
      profileOf: (other) => entryOf(other).profile,
      hasJoinedEarlier: (other) => entryOf(other).atMs < atMs || (entryOf(other).atMs === atMs && other < id),
    });
    return { peers, audience };
  }

  async seat(member: Member, piece: SeatMessage, mayQueue: boolean): Promise<Seating> {
    const { id, room } = member;
    const overlay = this.guestOf(member)?.report?.profile.overlay;
    const viewers = await this.cluster.run<number>(
      'audience',
      room,
      overlay === undefined ? '' : overlayGroup(overlay),
    );
    const share = partFor(viewers ?? 0, piece);
    const answer = await this.cluster.run<[place: number, seats: number, holders: string[]]>(
      'seat',
      ...[room, id, networkPool(member) ?? '', String(mayQueue), lineName(piece, share)],
      ...[seatsFor(viewers ?? 0), lineKeptMs(piece), MAX_ROOM_LINES, MAX_LINES],
    );
    if (!answer) return this.local.seat(member, piece, mayQueue);
    const [place, seats, holders] = answer;
    return { ...share, place, seats, holders };
  }

  async bar(doubter: Member, id: string): Promise<void> {
    await Promise.all([this.local.bar(doubter, id), this.cluster.run('bar', doubter.room, id, BARRED_MS)]);
  }

  async report(member: Member, report: ReportMessage): Promise<void> {
    const guest = this.guestOf(member);
    if (!guest) return;
    guest.report = report;
    await Promise.all([this.local.report(member, report), this.enter(guest, false)]);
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
    return (await this.cluster.run<number>('audience', member.room, '')) ?? this.local.audience(member);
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

  private async enter({ member, atMs, report }: Guest, isJoin: boolean): Promise<void> {
    const entry: Entry = {
      node: this.cluster.node,
      atMs,
      network: networkPool(member),
      profile: report?.profile,
      group: report && groupOf(report.profile),
      up: hundredths(report?.uploadCopies),
      peer: hundredths(report?.peerCopies),
    };
    const isEntered = await this.cluster.run('enter', member.room, member.id, JSON.stringify(entry), String(isJoin));
    if (isEntered === 0) member.displace();
  }

  /** In batches, so that relays and the lease are not held up behind a whole node's viewers. */
  private async restore(): Promise<void> {
    const { node } = this.cluster;
    const guests = [...this.guests.values()];
    while (guests.length > 0 && node === this.cluster.node) {
      const batch = guests.splice(0, RESTORED_AT_ONCE).filter(({ member }) => this.guestOf(member));
      await Promise.all(batch.map((guest) => this.enter(guest, false)));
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

function idsOf(listed: Listed): string[] {
  return listed.map(([id]) => id);
}

/** Redis draws at random, but gives a small set in its stored order. */
function drawFrom(listed: Listed): Draw {
  const keyed = idsOf(listed).map((id) => ({ id, key: Math.random() }));
  const ids = keyed.sort((a, b) => a.key - b.key).map(({ id }) => id);
  return (count, except) => ids.filter((id) => !except.includes(id)).slice(0, count);
}
