import { RoomDesk } from '../../../signaling/rooms/room-desk.ts';
import { type Member, MemoryRooms } from '../../../signaling/rooms/rooms.ts';
import type { BlockHashes, Sealer } from '../../sealing/sealer.ts';
import { sha256 } from '../../sealing/sealer.ts';
import { parseViewerMessage } from '../../../signaling/connection/viewer-messages.ts';
import type { Socket, SocketEvents } from '../../ports/ports.ts';
import { type Bytes, toBase64Url } from '../../protocol/bytes.ts';
import { canonicalSource, exactSource } from '../../protocol/canonical-url.ts';
import { variantOf } from '../../protocol/piece-id.ts';
import type { NotarizeMessage, ServerMessage, ViewerMessage } from '../../protocol/signaling-messages.ts';
import type { VirtualClock } from './virtual-clock.ts';

export const STREAM = 'virtual-stream';
const RULES = { ignoreParams: [], ignorePaths: [], mirrors: {} };
const EPOCH_MS = 1_700_000_000_000;

export interface VirtualNotary {
  readonly sealer: Sealer;
  /** Takes the piece from the origin. */
  fetch(piece: Pick<NotarizeMessage, 'url' | 'range'>): Promise<BlockHashes>;
}

interface Fetch {
  readonly sealedAtMs: number;
  readonly sourceDigest: Bytes;
  readonly exactDigest: Bytes;
  readonly hashes: Promise<BlockHashes | undefined>;
  signed?: { readonly seal: string; readonly voucher: string };
}

/** The signaling server's own rooms, behind sockets that take `latencyMs` each way. A viewer's id is its secret. */
export class VirtualServer {
  readonly rooms: MemoryRooms;
  trustedMesh = false;
  isUp = true;
  /** The text of messages, both ways, without the handshakes that relays carry. */
  bytes = 0;
  /** How each member's socket is cut. */
  readonly sockets = new Map<string, () => void>();
  private readonly fetches = new Map<string, Fetch>();

  /** A packaged stream has no notary. */
  constructor(
    private readonly clock: VirtualClock,
    random: () => number,
    private readonly latencyMs: number,
    private readonly notary?: VirtualNotary,
  ) {
    this.rooms = new MemoryRooms(random, () => clock.nowMs());
  }

  stop(): void {
    this.isUp = false;
    for (const cut of [...this.sockets.values()]) cut();
    this.sockets.clear();
  }

  /** Viewers with the same `network` are behind one address. */
  openSocket(events: SocketEvents, network?: string): Socket {
    const { rooms, sockets } = this;
    const desk = new RoomDesk(rooms, () => this.clock.nowMs());
    let member: Member | undefined;
    let isOpen = true;
    const later = (run: () => void): void => void this.clock.after(this.latencyMs, () => isOpen && run());
    const tell = (message: ServerMessage | void): void => message && later(() => events.message(this.count(message)));
    const cut = (): void => void (isOpen && events.close());
    const answer = async (message: ViewerMessage): Promise<ServerMessage | void> => {
      if (message.type === 'join') {
        const deliver = (from: string, data: unknown): void => tell({ type: 'relay', from, data });
        sockets.set(message.secret, cut);
        return this.welcome((member = { id: message.secret, room: STREAM, network, deliver, displace: cut }));
      }
      // A handshake holds the virtual link itself, which cannot go through JSON.
      const parsed = message.type === 'relay' ? message : parseViewerMessage(JSON.stringify(message));
      if (parsed.type === 'notarize') return this.notarize(parsed);
      if (member && parsed.type !== 'join' && parsed.type !== 'locate') return desk.answer(member, parsed);
    };
    later(() => (this.isUp ? events.open() : events.close()));
    return {
      send: (message) => later(() => void (this.isUp && answer(this.count(message)).then(tell))),
      close: () => {
        isOpen = false;
        if (!member) return;
        void rooms.leave(member);
        if (sockets.get(member.id) === cut) sockets.delete(member.id);
      },
    };
  }

  private count<Message extends object>(message: Message): Message {
    this.bytes += JSON.stringify({ ...message, data: undefined }).length;
    return message;
  }

  private async welcome(member: Member): Promise<ServerMessage> {
    await this.rooms.join(member);
    return {
      type: 'welcome',
      id: member.id,
      stream: STREAM,
      nowMs: EPOCH_MS + this.clock.nowMs(),
      iceServers: [],
      notary: this.notary && { keys: [this.notary.sealer.publicKey], rules: RULES },
      trustedMesh: this.trustedMesh,
      seats: true,
      ...(await this.rooms.suggest(member)),
    };
  }

  private async notarize(message: NotarizeMessage): Promise<ServerMessage> {
    const { ref, url, range, track, position, match, notBeforeMs = 0 } = message;
    const { notary, fetches } = this;
    const exact = exactSource(url, range, RULES);
    const keys = match === 'place' ? [exact, `${track} ${position}`] : [exact];
    let fetch = keys.map((key) => fetches.get(key)).find((known) => known && known.sealedAtMs >= notBeforeMs);
    if (notary && !fetch) {
      fetch = {
        sealedAtMs: Math.round(EPOCH_MS + this.clock.nowMs()),
        sourceDigest: sha256(canonicalSource(url, range, RULES)),
        exactDigest: sha256(exact),
        hashes: notary.fetch(message).catch(() => undefined),
      };
      for (const key of keys) fetches.set(key, fetch);
    }
    const hashes = await fetch?.hashes;
    if (!notary || !fetch || !hashes) {
      return { type: 'not-notarized', ref, code: 'fetch-failed', message: 'The fetch failed.' };
    }
    if (!fetch.signed) {
      const { sourceDigest, exactDigest, sealedAtMs } = fetch;
      const piece = { track, position, variant: variantOf(sourceDigest) };
      const seal = notary.sealer.seal(STREAM, { piece, sourceDigest, sealedAtMs, ...hashes });
      fetch.signed = { seal: toBase64Url(seal), voucher: toBase64Url(notary.sealer.vouch(seal, exactDigest)) };
    }
    return { type: 'notarized', ref, ...fetch.signed };
  }
}
