import type {
  JoinMessage,
  LocateMessage,
  NotarizeMessage,
  ServerMessage,
  ViewerMessage,
} from '../../src/protocol/signaling-messages.ts';
import type { Member, Rooms } from './rooms.ts';
import { type Rate, TokenBucket } from '../token-bucket.ts';

/** A viewer of layers asks for about ten pieces of each segment, and fills its buffer in a burst. Further asks get no place. */
const SEAT_RATE: Rate = { burst: 300, perSecond: 30 };
/** Nobody can check a doubt, so one viewer's word keeps only a few others from their seats. Further ones are ignored. */
const DOUBT_RATE: Rate = { burst: 3, perSecond: 3 / 60 };

export type RoomMessage = Exclude<ViewerMessage, JoinMessage | LocateMessage | NotarizeMessage>;

/** Answers what one viewer asks of its room. It needs no socket, and keeps the time that it is given. */
export class RoomDesk {
  private readonly seats: TokenBucket;
  private readonly doubts: TokenBucket;

  constructor(
    private readonly rooms: Rooms,
    nowMs: () => number,
  ) {
    this.seats = new TokenBucket(SEAT_RATE, nowMs);
    this.doubts = new TokenBucket(DOUBT_RATE, nowMs);
  }

  async answer(member: Member, message: RoomMessage): Promise<ServerMessage | void> {
    const { rooms } = this;
    switch (message.type) {
      case 'suggest': {
        const { peers, audience } = await rooms.suggest(member, message.adjacent);
        return { type: 'suggestions', peers: peers.map(({ id, profile }) => ({ id, profile })), audience };
      }
      case 'seat': {
        const { track, position } = message;
        return { type: 'seated', track, position, ...(await rooms.seat(member, message, this.seats.take())) };
      }
      case 'doubt':
        return this.doubts.take() ? rooms.bar(member, message.id) : undefined;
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
}
