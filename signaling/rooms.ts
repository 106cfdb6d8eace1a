import type { Suggestions } from '../src/protocol/signaling-messages.ts';
import { Roster } from './roster.ts';

/** A viewer, as its room sees it. */
export interface Member {
  readonly id: string;
  readonly room: string;
  deliver(from: string, data: unknown): void;
  /** A newer socket has joined with this id. */
  displace(): void;
}

/** Everything that sessions know of each other. It answers with promises, so it need not live in this process. */
export interface Rooms {
  join(member: Member): Promise<void>;
  /** Does nothing for a member that was displaced. */
  leave(member: Member): Promise<void>;
  suggest(member: Member): Promise<Suggestions>;
  /** The room's size, this member included. */
  audience(member: Member): Promise<number>;
  /** False if the addressee is not in the sender's room. */
  relay(from: Member, to: string, data: unknown): Promise<boolean>;
}

interface Room {
  readonly roster: Roster;
  readonly members: Map<string, Member>;
}

export class MemoryRooms implements Rooms {
  private readonly rooms = new Map<string, Room>();

  async join(member: Member): Promise<void> {
    const room = this.rooms.get(member.room) ?? { roster: new Roster(), members: new Map<string, Member>() };
    this.rooms.set(member.room, room);
    const previous = room.members.get(member.id);
    room.members.set(member.id, member);
    room.roster.add(member.id);
    previous?.displace();
  }

  async leave(member: Member): Promise<void> {
    const room = this.rooms.get(member.room);
    if (room?.members.get(member.id) !== member) return;
    room.members.delete(member.id);
    room.roster.remove(member.id);
    if (room.roster.size === 0) this.rooms.delete(member.room);
  }

  async suggest(member: Member): Promise<Suggestions> {
    const peers = this.rooms.get(member.room)?.roster.suggest(member.id) ?? [];
    return { peers, audience: await this.audience(member) };
  }

  async audience(member: Member): Promise<number> {
    return this.rooms.get(member.room)?.roster.size ?? 0;
  }

  async relay(from: Member, to: string, data: unknown): Promise<boolean> {
    const addressee = this.rooms.get(from.room)?.members.get(to);
    addressee?.deliver(from.id, data);
    return addressee !== undefined;
  }
}
