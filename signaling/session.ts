import type { WebSocket } from 'ws';
import type { JoinMessage, ViewerMessage } from '../src/protocol/signaling-messages.ts';
import { admit } from './admission.ts';
import type { OriginAccess } from './origin-access.ts';
import type { Member, Rooms } from './rooms.ts';
import { parseViewerMessage, Refusal } from './viewer-messages.ts';
import { ViewerSocket } from './viewer-socket.ts';

/** What all sessions of one server share. */
export interface Services {
  readonly rooms: Rooms;
}

/** One viewer's conversation with the server, from its join until its socket closes. */
export class Session {
  private readonly socket: ViewerSocket;
  private member: Member | undefined;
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
    switch (message.type) {
      case 'suggest':
        return socket.send({ type: 'suggestions', ...(await rooms.suggest(member)) });
      case 'relay':
        if (!(await rooms.relay(member, message.to, message.data))) socket.send({ type: 'gone', id: message.to });
        return;
      case 'notarize':
        return socket.send({ type: 'not-notarized', ref: message.ref, code: 'not-shareable', message: 'No notary.' });
    }
  }

  private async join(message: JoinMessage): Promise<void> {
    if (this.member) throw new Refusal('bad-message', 'A socket joins once. Open another for another stream.');
    const { socket } = this;
    const { rooms } = this.services;
    const { id, room, stream } = admit(message, this.access);
    this.member = {
      id,
      room,
      deliver: (from, data) => {
        if (!socket.isCongested) socket.send({ type: 'relay', from, data });
      },
      displace: () => socket.displace(),
    };
    await rooms.join(this.member);
    const suggestions = await rooms.suggest(this.member);
    socket.send({ type: 'welcome', id, stream, nowMs: Date.now(), iceServers: [], ...suggestions });
  }

  private async leave(): Promise<void> {
    if (this.member) await this.services.rooms.leave(this.member);
  }
}
