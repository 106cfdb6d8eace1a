import {
  type JoinMessage,
  type NotarizeMessage,
  type ServerMessage,
  SIGNALING_VERSION,
  type ViewerMessage,
} from '../../protocol/signaling-messages.ts';
import type { MeshPorts, Socket } from '../../ports/ports.ts';

const FIRST_RETRY_MS = 500;
const MAX_RETRY_MS = 8000;
const WELCOME_TIMEOUT_MS = 10_000;
const NOTARY_TIMEOUT_MS = 20_000;

export type SignalingState = 'off' | 'connecting' | 'connected' | 'down' | 'refused';
export interface Room extends Pick<JoinMessage, 'url' | 'sealed' | 'name' | 'room' | 'tracks'> {
  /** Asked before each connection, since a token may have expired by the next. */
  readonly token?: () => string | undefined | Promise<string | undefined>;
}
export type NotaryAnswer = Extract<ServerMessage, { ref: number }>;

export interface SignalingEvents {
  message(message: Exclude<ServerMessage, NotaryAnswer>): void;
  /** Once for each outage, however many tries it takes. */
  down(): void;
}

/** Keeps this viewer in its room, reconnecting with back-off, and carries its questions to the notary. */
export class SignalingClient {
  state: SignalingState = 'off';
  private readonly secret: string;
  private socket: Socket | undefined;
  private cancelTimer: (() => void) | undefined;
  private failures = 0;
  private serverAheadMs = 0;
  private nextRef = 0;
  private readonly questions = new Map<number, (answer?: NotaryAnswer) => void>();

  constructor(
    private readonly ports: MeshPorts,
    private room: Room,
    private readonly events: SignalingEvents,
  ) {
    this.secret = Array.from({ length: 32 }, () => Math.floor(ports.random() * 16).toString(16)).join('');
  }

  start(): void {
    if (this.state !== 'off') return;
    this.state = 'connecting';
    this.failures = 0;
    this.connect();
  }

  stop(): void {
    this.disconnect('off');
  }

  send(message: ViewerMessage): void {
    if (this.state === 'connected') this.socket?.send(message);
  }

  /** A time on this viewer's clock, as the server's clock had it. */
  serverTimeMs(localMs: number): number {
    return Math.round(localMs + this.serverAheadMs);
  }

  /** Gives nothing when the server cannot be reached. */
  notarize(question: Omit<NotarizeMessage, 'type' | 'ref'>): Promise<NotaryAnswer | undefined> {
    if (this.state !== 'connected') return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const ref = this.nextRef++;
      const settle = (answer?: NotaryAnswer): void => {
        cancelTimeout();
        this.questions.delete(ref);
        resolve(answer);
      };
      const cancelTimeout = this.ports.clock.after(NOTARY_TIMEOUT_MS, settle);
      this.questions.set(ref, settle);
      this.send({ type: 'notarize', ref, ...question });
    });
  }

  private connect(): void {
    this.cancelTimer = this.ports.clock.after(WELCOME_TIMEOUT_MS, () => this.retry());
    if (!this.room.token) return this.open();
    const { cancelTimer } = this;
    const isAwaited = (): boolean => this.cancelTimer === cancelTimer;
    Promise.resolve()
      .then(this.room.token)
      .then(
        (token) => isAwaited() && this.open(token || undefined),
        () => isAwaited() && this.retry(),
      );
  }

  private open(token?: string): void {
    const join: JoinMessage = { type: 'join', version: SIGNALING_VERSION, secret: this.secret, ...this.room, token };
    this.socket = this.ports.openSocket({
      open: () => this.socket?.send(join),
      message: (message) => this.receive(message),
      close: () => this.retry(),
    });
  }

  private receive(message: ServerMessage): void {
    if ('ref' in message) return this.questions.get(message.ref)?.(message);
    if (message.type === 'welcome') {
      this.cancelTimer?.();
      this.state = 'connected';
      // Only a connection that lasts ends the back-off, so a server that welcomes and then drops is not hammered.
      this.cancelTimer = this.ports.clock.after(MAX_RETRY_MS, () => (this.failures = 0));
      this.serverAheadMs = message.nowMs - this.ports.clock.nowMs();
      if (message.locates) this.room = { ...this.room, room: message.stream };
      if (message.tracks) this.room = { ...this.room, tracks: { ...this.room.tracks, ...message.tracks } };
    } else if (message.type === 'refused') {
      if (message.code === 'over-limit') this.retry();
      else this.disconnect('refused');
    }
    this.events.message(message);
  }

  private retry(): void {
    const wasDown = this.state === 'down';
    this.disconnect('down');
    const delayMs = Math.min(FIRST_RETRY_MS * 2 ** this.failures++, MAX_RETRY_MS) * (1 - this.ports.random() / 2);
    this.cancelTimer = this.ports.clock.after(delayMs, () => this.connect());
    if (!wasDown) this.events.down();
  }

  private disconnect(state: SignalingState): void {
    this.state = state;
    this.cancelTimer?.();
    this.cancelTimer = undefined;
    this.socket?.close();
    this.socket = undefined;
    for (const settle of this.questions.values()) settle();
  }
}
