import type { WebSocket } from 'ws';
import type { JoinMessage, NotarizeMessage, ViewerMessage } from '../src/protocol/signaling-messages.ts';
import { admit } from './admission.ts';
import { NotaryDesk } from './notary/notary-desk.ts';
import type { Notary } from './notary/notary.ts';
import type { OriginAccess } from './origin-access.ts';
import { answerInRoom } from './room-messages.ts';
import type { Member, Rooms } from './rooms.ts';
import { parseViewerMessage, Refusal } from './viewer-messages.ts';
import { ViewerSocket } from './viewer-socket.ts';

/** What all sessions of one server share. */
export interface Services {
  readonly rooms: Rooms;
  readonly notary: Notary;
  readonly trustedMesh: boolean;
}

/** One viewer's conversation with the server, from its join until its socket closes. */
export class Session {
  private readonly socket: ViewerSocket;
  private member: Member | undefined;
  private desk: NotaryDesk | undefined;
  private isJoinDue = false;
  /** Keeps a viewer's messages in order while the rooms answer. */
  private turn: Promise<void> = Promise.resolve();

  constructor(
    webSocket: WebSocket,
    private readonly access: OriginAccess,
    private readonly services: Services,
  ) {
    this.socket = new ViewerSocket(webSocket, (text) => this.inTurn(() => this.handle(parseViewerMessage(text))));
    webSocket.on('close', () => this.inTurn(() => this.leave()));
  }

  heartbeat(): void {
    if (this.isJoinDue && !this.member) return this.socket.terminate();
    this.isJoinDue = true;
    this.socket.heartbeat();
  }

  private inTurn(step: () => Promise<void>): void {
    this.turn = this.turn.then(step).catch((error: unknown) => this.fail(error));
  }

  private fail(error: unknown): void {
    if (error instanceof Refusal) return this.socket.refuse(error);
    // Only the stack, since an error's other fields can hold a viewer's URL.
    console.error('layercast: a session failed.', error instanceof Error ? error.stack : typeof error);
    this.socket.terminate();
  }

  private async handle(message: ViewerMessage): Promise<void> {
    const { member, socket } = this;
    const { rooms } = this.services;
    if (!socket.isOpen) return;
    if (message.type === 'join') return this.join(message);
    if (!member) throw new Refusal('bad-message', 'The first message must be a join.');
    if (message.type === 'notarize') return this.notarize(message);
    const answer = await answerInRoom(rooms, member, message);
    if (answer) socket.send(answer);
  }

  private async join(message: JoinMessage): Promise<void> {
    if (this.member) throw new Refusal('bad-message', 'A socket joins once. Open another for another stream.');
    const { socket, access } = this;
    const { rooms, notary, trustedMesh } = this.services;
    const { id, room, stream, rules } = admit(message, access);
    const member = memberOn(id, room, socket);
    this.member = member;
    if (rules) {
      const hasCompany = async (): Promise<boolean> => socket.isOpen && (await rooms.audience(member)) > 1;
      this.desk = new NotaryDesk(notary, { stream, rules, access, hasCompany });
    }
    await rooms.join(member);
    socket.send({
      type: 'welcome',
      id,
      stream,
      nowMs: Date.now(),
      iceServers: [],
      ...(trustedMesh && { trustedMesh }),
      notary: rules && { keys: notary.keys, rules },
      ...(await rooms.suggest(member)),
    });
  }

  /** Answers out of turn, so that a slow origin holds up no relay. */
  private notarize(message: NotarizeMessage): void {
    if (!this.desk) throw new Refusal('bad-message', 'A packaged stream has its own seals, and no notary.');
    this.desk.answer(message).then(
      (answer) => this.socket.send(answer),
      (error: unknown) => this.fail(error),
    );
  }

  private async leave(): Promise<void> {
    if (this.member) await this.services.rooms.leave(this.member);
  }
}

function memberOn(id: string, room: string, socket: ViewerSocket): Member {
  return {
    id,
    room,
    deliver(from: string, data: unknown): void {
      if (!socket.isCongested) socket.send({ type: 'relay', from, data });
    },
    displace: () => socket.displace(),
  };
}
