import { groupOf, overlayGroup } from '../src/protocol/profile.ts';
import type { OverlayFigures, ReportMessage, Suggestions, TrackNames } from '../src/protocol/signaling-messages.ts';
import { Groups } from './groups.ts';
import { Pool } from './pool.ts';
import { Roster } from './roster.ts';

/** Suggested beside the roster's: from the viewer's own group, and from each adjacent overlay. */
export const KIN = 6;
export const ADJACENT = 3;
/** Suggested first, from the viewer's own network. Under half of the links that it offers, so no office is an island. */
export const NEARBY = 3;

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

  constructor(private readonly random: () => number) {}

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

  async suggest({ id, room, network = '' }: Member, adjacent: readonly number[] = []): Promise<Suggestions> {
    const { roster, groups, networks } = this.rooms.get(room) ?? {};
    if (!roster || !groups) return { peers: [], audience: 0 };
    const pool = networks?.get(network);
    // A network that everyone is on, such as an untrusted proxy's, sets nobody apart.
    const nearby = pool && pool.size < roster.size ? pool.draw(NEARBY, [id]) : [];
    const ids = [...nearby, ...roster.suggest(id).filter((other) => !nearby.includes(other))];
    const profile = groups.profileOf(id);
    if (profile) ids.push(...groups.draw(groupOf(profile), KIN, [id, ...ids]));
    for (const overlay of adjacent) ids.push(...groups.draw(overlayGroup(overlay), ADJACENT, [id, ...ids]));
    return { peers: ids.map((peer) => ({ id: peer, profile: groups.profileOf(peer) })), audience: roster.size };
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

function leaveNetwork({ networks }: Room, { id, network = '' }: Member): void {
  const pool = networks.get(network);
  pool?.remove(id);
  if (pool?.size === 0) networks.delete(network);
}
