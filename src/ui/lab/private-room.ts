import type { MeshPorts, Socket, SocketEvents } from '../../ports/ports.ts';
import { toBase64Url } from '../../protocol/bytes.ts';
import { shortHash } from '../../protocol/piece-id.ts';
import type { JoinMessage } from '../../protocol/signaling-messages.ts';

/**
 * The way from one lab to the signaling server, which can be cut. Its viewers join a room under a random name, so a
 * liar meets nobody else: not the stream's real audience, and not another lab.
 */
export class PrivateRoom {
  isCut = false;
  private readonly name = `lab-${toBase64Url(crypto.getRandomValues(new Uint8Array(15)))}`;
  private readonly breakers = new Set<() => void>();

  setCut(isCut: boolean): void {
    this.isCut = isCut;
    if (isCut) for (const breakOff of this.breakers) breakOff();
  }

  openSocket(open: MeshPorts['openSocket'], events: SocketEvents): Socket {
    const close = (): boolean => {
      inner?.close();
      return this.breakers.delete(breakOff);
    };
    const breakOff = (): void => void (close() && events.close());
    const inner = this.isCut ? undefined : open(events);
    this.breakers.add(breakOff);
    if (!inner) queueMicrotask(breakOff);
    return { send: (message) => inner?.send(message.type === 'join' ? this.rename(message) : message), close };
  }

  /** A viewer who falls back to H.264 is on another stream, and so in another room. */
  private rename(join: JoinMessage): JoinMessage {
    return join.sealed ? { ...join, sealed: `${this.name}-${shortHash(join.sealed)}` } : { ...join, name: this.name };
  }
}
