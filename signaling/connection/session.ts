import type { Writable } from 'node:stream';
import type { WebSocket } from 'ws';
import type {
  JoinMessage,
  LocateMessage,
  NotarizeMessage,
  TrackNames,
  ViewerMessage,
} from '../../src/protocol/signaling-messages.ts';
import { type Admission, admit, roomOf } from '../access/admission.ts';
import type { Caller } from '../access/caller.ts';
import { TURN_CREDENTIAL_MS } from '../ice/ice-servers.ts';
import { streamOfToken } from '../access/join-token.ts';
import { locate } from '../rooms/locating.ts';
import { NotaryDesk } from '../notary/notary-desk.ts';
import type { OriginAccess } from '../access/origin-access.ts';
import type { BoundedMatch } from '../access/path-matcher.ts';
import { RoomDesk } from '../rooms/room-desk.ts';
import type { Member } from '../rooms/rooms.ts';
import type { Services } from '../services.ts';
import { processNowMs, type Rate, TokenBucket } from '../token-bucket.ts';
import { Refusal } from '../refusal.ts';
import { parseViewerMessage } from './viewer-messages.ts';
import { ViewerSocket } from './viewer-socket.ts';

const HEARTBEAT_MS = 15_000;
/** Further tallies are ignored. */
const TALLY_RATE: Rate = { burst: 3, perSecond: 0.1 };
/** A viewer sends one for each piece that it fetches, and fills its buffer in a burst. Further ones move nobody. */
const LOCATE_RATE: Rate = { burst: 200, perSecond: 2 };

/** One viewer's conversation with the server, from its join until its socket closes. */
export class Session {
  private readonly socket: ViewerSocket;
  private readonly roomDesk: RoomDesk;
  private readonly tallies = new TokenBucket(TALLY_RATE);
  private readonly locates = new TokenBucket(LOCATE_RATE);
  private member: (Member & Admission) | undefined;
  private welcomedAtMs = Infinity;
  private desk: NotaryDesk | undefined;
  private isJoinDue = false;
  /** Keeps a viewer's messages in order while the rooms answer. */
  private turn: Promise<void> = Promise.resolve();

  /** `stream` is what the WebSocket runs on. */
  constructor(
    webSocket: WebSocket,
    stream: Writable,
    private readonly caller: Caller,
    private readonly access: OriginAccess,
    private readonly services: Services,
  ) {
    this.roomDesk = new RoomDesk(services.rooms, processNowMs);
    this.socket = new ViewerSocket(
      webSocket,
      stream,
      (text) => this.inTurn(() => this.handle(parseViewerMessage(text))),
      ({ code, message }) => services.monitor.refused(code, message),
    );
    // A timer each, since pinging a full node at once would hold up relays for most of a second.
    const heartbeats = setInterval(() => this.heartbeat(), HEARTBEAT_MS).unref();
    webSocket.on('close', () => {
      clearInterval(heartbeats);
      void this.inTurn(() => this.leave());
    });
  }

  /** Gives the viewer the notary's present keys, and fresh TURN credentials. */
  welcomeAgain(): void {
    if (this.welcomedAtMs < Infinity) void this.inTurn(() => this.welcome());
  }

  private heartbeat(): void {
    if (this.isJoinDue && !this.member) return this.socket.terminate();
    this.isJoinDue = true;
    this.socket.heartbeat();
    if (Date.now() - this.welcomedAtMs > TURN_CREDENTIAL_MS / 2) this.welcomeAgain();
  }

  private inTurn(step: () => Promise<void>): Promise<void> {
    return (this.turn = this.turn.then(step).catch((error: unknown) => this.fail(error)));
  }

  private fail(error: unknown): void {
    if (error instanceof Refusal) return this.socket.refuse(error);
    // Only the stack, since an error's other fields can hold a viewer's URL.
    const stack = error instanceof Error ? error.stack : typeof error;
    this.services.settings.log({ level: 'error', event: 'session-failed', message: 'A session failed.', stack });
    this.socket.terminate();
  }

  private async handle(message: ViewerMessage): Promise<void> {
    const { member, socket } = this;
    const { monitor } = this.services;
    // Even from a socket that has closed since: a viewer sends one as it leaves.
    if (message.type === 'tally' && member) return void (this.tallies.take() && monitor.add(message));
    if (!socket.isOpen) return;
    if (message.type === 'join') return this.join(message);
    if (!member) throw new Refusal('bad-message', 'The first message must be a join.');
    if (message.type === 'notarize') return this.notarize(message);
    if (message.type === 'locate') return this.locate(message, member);
    const answer = await this.roomDesk.answer(member, message);
    if (answer?.type === 'seated') monitor.askedForSeat(answer.place < answer.seats);
    if (answer) socket.send(answer);
  }

  private async join(message: JoinMessage): Promise<void> {
    if (this.member) throw new Refusal('bad-message', 'A socket joins once. Open another for another stream.');
    const { socket, access, caller } = this;
    const { rooms, notary, monitor, settings, paths } = this.services;
    if (!caller.isPageAllowed) {
      const advice =
        'Start the server with its origin as --page-origin, or add that to the pageOrigins of createSignaling.';
      throw new Refusal('page-not-allowed', `This page may not use this server. ${advice}`);
    }
    const { tokenSecrets } = settings;
    const granted = tokenSecrets.length > 0 ? await streamOfToken(message.token, tokenSecrets) : undefined;
    const { address = '' } = caller;
    const bounded: BoundedMatch = paths?.forViewer(address, () => socket.isOpen) ?? (async (match) => match());
    const admission = await admit(message, access, bounded, granted);
    const { rules } = admission;
    if (rules) {
      const place = (): Admission => this.member!;
      const hasCompany = async (): Promise<boolean> => socket.isOpen && (await rooms.audience(place())) > 1;
      const { exactUrls } = settings;
      this.desk = new NotaryDesk(notary, { place, address, rules, exactUrls, bounded, access, hasCompany });
    }
    await this.enter(admission, message.tracks);
    monitor.joined();
  }

  private async enter(admission: Admission, tracks: TrackNames | undefined): Promise<void> {
    this.member = memberOn(admission, tracks, this.caller, this.socket);
    await this.services.rooms.join(this.member);
    await this.welcome();
  }

  private async locate(message: LocateMessage, member: Member & Admission): Promise<void> {
    const stream =
      member.isMovable && this.locates.take() ? await locate(message, member, this.services) : member.stream;
    if (stream !== member.stream && this.socket.isOpen) {
      await this.leave();
      await this.enter({ ...member, stream, room: roomOf(stream, member.wing) }, member.tracks);
    }
    this.socket.send({ type: 'located' });
  }

  private async welcome(): Promise<void> {
    const { rooms, notary, ice, settings } = this.services;
    const member = this.member!;
    const { id, stream, rules } = member;
    const [suggestions, tracks] = await Promise.all([rooms.suggest(member), member.tracks && rooms.trackNames(member)]);
    this.welcomedAtMs = Date.now();
    this.socket.send({
      type: 'welcome',
      id,
      stream,
      nowMs: this.welcomedAtMs,
      iceServers: ice.offeredTo(id, this.caller),
      trustedMesh: settings.trustedMesh || undefined,
      notary: rules && { keys: notary.keys, rules, exactUrls: settings.exactUrls || undefined },
      locates: member.isMovable || undefined,
      seats: true,
      tracks,
      ...suggestions,
    });
  }

  /** Answers out of turn, so that a slow origin holds up no relay. */
  private notarize(message: NotarizeMessage): void {
    if (!this.desk) throw new Refusal('bad-message', 'A packaged stream has its own seals, and no notary.');
    this.desk.answer(message).then(
      (answer) => {
        this.services.monitor.askedForSeal('code' in answer ? answer.code : 'sealed');
        this.socket.send(answer);
      },
      (error: unknown) => this.fail(error),
    );
  }

  private async leave(): Promise<void> {
    if (this.member) await this.services.rooms.leave(this.member);
  }
}

function memberOn(
  { id, room, stream, home, wing, isMovable, rules }: Admission,
  tracks: TrackNames | undefined,
  { network }: Caller,
  socket: ViewerSocket,
): Member & Admission {
  return {
    id,
    room,
    stream,
    home,
    wing,
    isMovable,
    rules,
    tracks,
    network,
    deliver(from: string, data: unknown): void {
      if (!socket.isCongested) socket.send({ type: 'relay', from, data });
    },
    displace: () => socket.displace(),
  };
}
