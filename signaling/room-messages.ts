import type {
  JoinMessage,
  LocateMessage,
  NotarizeMessage,
  ServerMessage,
  ViewerMessage,
} from '../src/protocol/signaling-messages.ts';
import type { Member, Rooms } from './rooms.ts';

export type RoomMessage = Exclude<ViewerMessage, JoinMessage | LocateMessage | NotarizeMessage>;

/** Acts on a member's message to its room, and gives the answer if there is one. It needs no socket and no clock. */
export async function answerInRoom(rooms: Rooms, member: Member, message: RoomMessage): Promise<ServerMessage | void> {
  switch (message.type) {
    case 'suggest':
      return { type: 'suggestions', ...(await rooms.suggest(member, message.adjacent)) };
    case 'report':
      return rooms.report(member, message);
    case 'survey':
      return { type: 'figures', figures: await rooms.figures(member, message.overlays), overlays: message.overlays };
    case 'tally':
      return;
    case 'relay':
      return (await rooms.relay(member, message.to, message.data)) ? undefined : { type: 'gone', id: message.to };
  }
}
