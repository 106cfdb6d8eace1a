import type { Writable } from 'node:stream';
import type { WebSocket } from 'ws';
import type { ServerMessage } from '../../src/protocol/signaling-messages.ts';
import { type Rate, TokenBucket } from '../token-bucket.ts';
import { Refusal } from '../refusal.ts';
import { batchWrites } from './write-batch.ts';

const MESSAGE_RATE: Rate = { burst: 1000, perSecond: 100 };
/** Past this, relays are dropped, so that one viewer cannot flood another off the server. */
const CONGESTED_BYTES = 256 * 1024;
const MAX_UNSENT_BYTES = 4 * CONGESTED_BYTES;
const POLICY_VIOLATION = 1008;
const DISPLACED = 4000;

/** One viewer's WebSocket, within limits on rate, unsent bytes and silence. */
export class ViewerSocket {
  private readonly budget = new TokenBucket(MESSAGE_RATE);
  private isAlive = true;
  private unhandledBytes = 0;

  constructor(
    private readonly socket: WebSocket,
    private readonly stream: Writable,
    onText: (text: string) => Promise<void>,
    private readonly onRefusal: (refusal: Refusal) => void,
  ) {
    socket.on('message', (data, isBinary) => {
      if (!this.admitFrame()) return;
      if (isBinary) this.refuse(new Refusal('bad-message', 'A message must be text.'));
      else this.hold(data.toString(), onText);
    });
    socket.on('ping', (data) => {
      if (this.admitFrame() && !this.isCongested) socket.pong(data);
    });
    socket.on('pong', () => {
      this.isAlive ||= this.isOpen;
    });
    // After a broken or oversized frame, ws itself closes the socket with the fitting code.
    socket.on('error', () => {});
  }

  get isOpen(): boolean {
    return this.socket.readyState === this.socket.OPEN;
  }

  get isCongested(): boolean {
    return this.socket.bufferedAmount > CONGESTED_BYTES;
  }

  send(message: ServerMessage): void {
    if (this.socket.bufferedAmount > MAX_UNSENT_BYTES) return this.socket.terminate();
    if (!this.isOpen) return;
    batchWrites(this.stream);
    this.socket.send(JSON.stringify(message));
  }

  refuse(refusal: Refusal): void {
    const { code, message } = refusal;
    if (this.isOpen) this.onRefusal(refusal);
    this.send({ type: 'refused', code, message });
    this.socket.close(POLICY_VIOLATION, code);
  }

  displace(): void {
    this.socket.close(DISPLACED, 'A newer socket has this id.');
  }

  terminate(): void {
    this.socket.terminate();
  }

  /** Ends a socket that has not answered the previous heartbeat. */
  heartbeat(): void {
    if (!this.isAlive) return this.socket.terminate();
    this.isAlive = false;
    this.socket.ping();
  }

  /** Stops reading while messages pile up behind a slow Redis. `handle` never rejects. */
  private hold(text: string, handle: (text: string) => Promise<void>): void {
    const { length } = text;
    this.unhandledBytes += length;
    if (this.unhandledBytes > CONGESTED_BYTES) this.socket.pause();
    void handle(text).then(() => {
      this.unhandledBytes -= length;
      if (this.unhandledBytes === 0 && this.socket.isPaused) this.socket.resume();
    });
  }

  private admitFrame(): boolean {
    if (this.isOpen && !this.budget.take()) {
      this.refuse(new Refusal('over-limit', `A viewer may send ${MESSAGE_RATE.perSecond} messages a second.`));
    }
    return this.isOpen;
  }
}
