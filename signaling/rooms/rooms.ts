import { groupOf, overlayGroup } from '../../src/protocol/profile.ts';
import type {
  OverlayFigures,
  ReportMessage,
  Seating,
  SeatMessage,
  Suggestions,
  TrackNames,
} from '../../src/protocol/signaling-messages.ts';
import { Groups } from './groups.ts';
import { Pool } from './pool.ts';
import { Roster } from './roster.ts';
import { SeatLines } from './seat-lines.ts';
import { CONTEMPORARIES, type Draw, suggestNeighbours } from './suggestion.ts';

/** A viewer, as its room sees it. */
export interface Member {
  readonly id: string;
  readonly room: string;
  /** Alike for viewers on the same network. */
  readonly network?: string;
  /** Its own names for the stream's tracks. */
  readonly tracks?: TrackNames;
  deliver(from: string, data: unknown): void;
  /** A newer socket has joined with this id. */
  displace(): void;
}

/** Everything that sessions know of each other. It answers with promises, so it need not live in this process. */
export interface Rooms {
  join(member: Member): Promise<void>;
  /** Does nothing for a member that was displaced. */
  leave(member: Member): Promise<void>;
  suggest(member: Member, adjacent?: readonly number[]): Promise<Suggestions>;
  /** Replaces the member's last report. Does nothing for a member that was displaced. */
  report(member: Member, report: ReportMessage): Promise<void>;
  figures(member: Member, overlays: readonly number[]): Promise<OverlayFigures[]>;
  /** Puts the member in the line for a piece, if it may queue, and says where it stands. */
  seat(member: Member, piece: SeatMessage, mayQueue: boolean): Promise<Seating>;
  /** Keeps a viewer from further seats for a while. Does nothing unless it is in the doubter's room. */
  bar(doubter: Member, id: string): Promise<void>;
  /** The room's size, this member included. */
  audience(member: Pick<Member, 'room'>): Promise<number>;
  /** Those of the first member who had any. They hold until the room is empty. */
  trackNames(member: Member): Promise<TrackNames | undefined>;
  /** False if the addressee is not in the sender's room. */
  relay(from: Member, to: string, data: unknown): Promise<boolean>;
}

interface Room {
  readonly roster: Roster;
  readonly groups: Groups;
  readonly members: Map<string, Member>;
  readonly networks: Map<string, Pool>;
  tracks?: TrackNames;
}

export class MemoryRooms implements Rooms {
  private readonly rooms = new Map<string, Room>();
  private readonly lines: SeatLines;

  constructor(
    private readonly random: () => number,
    nowMs: () => number,
  ) {
    this.lines = new SeatLines(nowMs);
  }

  async join(member: Member): Promise<void> {
    const room: Room = this.rooms.get(member.room) ?? {
      roster: new Roster(this.random),
      groups: new Groups(this.random),
      members: new Map<string, Member>(),
      networks: new Map<string, Pool>(),
    };
    this.rooms.set(member.room, room);
    room.tracks ??= member.tracks;
    const previous = room.members.get(member.id);
    room.members.set(member.id, member);
    room.roster.add(member.id);
    if (previous) leaveNetwork(room, previous);
    if (member.network) {
      const pool = room.networks.get(member.network) ?? new Pool(this.random);
      room.networks.set(member.network, pool);
      pool.add(member.id);
    }
    previous?.displace();
  }

  async leave(member: Member): Promise<void> {
    const room = this.rooms.get(member.room);
    if (room?.members.get(member.id) !== member) return;
    room.members.delete(member.id);
    room.roster.remove(member.id);
    room.groups.remove(member.id);
    leaveNetwork(room, member);
    if (room.roster.size === 0) this.rooms.delete(member.room);
  }

  async suggest(member: Member, adjacent: readonly number[] = []): Promise<Suggestions> {
    const room = this.rooms.get(member.room);
    if (!room) return { peers: [], audience: 0 };
    const { id } = member;
    const { roster, groups } = room;
    const network = networkApart(room, member);
    const profile = groups.profileOf(id);
    const from = (group: string): Draw => groups.draw.bind(groups, group);
    const peers = suggestNeighbours(id, {
      earlier: roster.beside(id, 'earlier', CONTEMPORARIES),
      later: roster.beside(id, 'later', CONTEMPORARIES),
      anyone: roster.draw.bind(roster),
      nearby: network?.draw.bind(network),
      kin: profile && from(groupOf(profile)),
      adjacent: adjacent.map(overlayGroup).map(from),
      profileOf: (other) => groups.profileOf(other),
      hasJoinedEarlier: (other) => roster.isEarlier(other, id),
    });
    return { peers, audience: roster.size };
  }

  async seat(member: Member, piece: SeatMessage, mayQueue: boolean): Promise<Seating> {
    const room = this.rooms.get(member.room);
    const overlay = room?.groups.profileOf(member.id)?.overlay;
    const viewers = overlay === undefined ? room?.roster.size : room?.groups.sizeOf(overlayGroup(overlay));
    const isApart = room !== undefined && networkApart(room, member) !== undefined;
    const asker = { room: member.room, id: member.id, network: member.network, isApart, mayQueue };
    return this.lines.ask(asker, piece, viewers ?? 0);
  }

  async bar({ room }: Member, id: string): Promise<void> {
    if (this.rooms.get(room)?.roster.has(id)) this.lines.bar(room, id);
  }

  async report(member: Member, report: ReportMessage): Promise<void> {
    const room = this.rooms.get(member.room);
    if (room?.members.get(member.id) === member) room.groups.record(member.id, report);
  }

  async figures(member: Member, overlays: readonly number[]): Promise<OverlayFigures[]> {
    const room = this.rooms.get(member.room);
    return room ? overlays.map((overlay) => room.groups.figures(overlay)) : [];
  }

  async trackNames(member: Member): Promise<TrackNames | undefined> {
    return this.rooms.get(member.room)?.tracks;
  }

  async audience(member: Pick<Member, 'room'>): Promise<number> {
    return this.rooms.get(member.room)?.roster.size ?? 0;
  }

  async relay(from: Member, to: string, data: unknown): Promise<boolean> {
    const addressee = this.rooms.get(from.room)?.members.get(to);
    addressee?.deliver(from.id, data);
    return addressee !== undefined;
  }
}

/** Those on the member's network, unless that is everyone. */
function networkApart({ networks, roster }: Room, { network = '' }: Member): Pool | undefined {
  const pool = networks.get(network);
  return pool && pool.size < roster.size ? pool : undefined;
}

function leaveNetwork({ networks }: Room, { id, network = '' }: Member): void {
  const pool = networks.get(network);
  pool?.remove(id);
  if (pool?.size === 0) networks.delete(network);
}
