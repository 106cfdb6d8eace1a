import type { Bytes } from '../protocol/bytes.ts';
import type { PeerMessage } from '../protocol/peer-messages.ts';
import type { IceServer, ServerMessage, ViewerMessage } from '../protocol/signaling-messages.ts';
import type { Payloads } from './payloads.ts';

export interface Clock {
  /** Never steps back. Its zero means nothing. */
  nowMs(): number;
  /** Returns a function that cancels the call. */
  after(ms: number, run: () => void): () => void;
}

export interface Checker {
  sha256(data: Bytes): Promise<Bytes>;
  /** ECDSA on P-256 with SHA-256. `key` is an uncompressed point in base64url. False for a key that is not one. */
  verify(key: string, data: Bytes, signature: Bytes): Promise<boolean>;
}

/** A link reports `drain` when what it has buffered falls to this. It is low, since a buffered block cannot be cancelled. */
export const LINK_LOW_WATER_BYTES = 8 * 1024;

export interface LinkEvents {
  /** Something that the other end needs, to be relayed. */
  signal(data: unknown): void;
  open(): void;
  message(message: PeerMessage, wireBytes: number): void;
  drain(): void;
  /** Also after a failure to connect, or a message that cannot be read. Not after `Link.close`. */
  close(): void;
}

/** An ordered, reliable channel to one other viewer. No method throws. */
export interface Link {
  signal(data: unknown): void;
  send(message: PeerMessage): void;
  bufferedBytes(): number;
  close(): void;
}

export interface SocketEvents {
  open(): void;
  message(message: ServerMessage): void;
  /** Also after a failure to connect. Not after `Socket.close`. */
  close(): void;
}

export interface Socket {
  send(message: ViewerMessage): void;
  close(): void;
}

/** All that the mesh knows of the world. A browser supplies real ports, and a simulation virtual ones. */
export interface MeshPorts {
  readonly clock: Clock;
  /** From 0 up to 1, and unpredictable in a browser. */
  readonly random: () => number;
  readonly checker: Checker;
  readonly payloads: Payloads;
  readonly openSocket: (events: SocketEvents) => Socket;
  readonly openLink: (initiator: boolean, iceServers: readonly IceServer[], events: LinkEvents) => Link;
}
