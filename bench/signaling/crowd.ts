import { setTimeout as sleep } from 'node:timers/promises';
import { BareSocket } from './bare-socket.ts';
import type { Dialect, Speaker } from './dialects.ts';

/** Enough that the server always has work waiting. */
const JOINS_AT_ONCE = 100;
const STRAGGLER_MS = 2000;

interface Guest extends Speaker {
  readonly id: string;
  readonly socket: BareSocket;
}

/** The viewers of one room. Each answers every offer. */
export class Crowd {
  /** Rejects when the server closes a socket, or says something unlooked for. */
  readonly failure = new Promise<never>((_, reject) => (this.fail = reject));
  declare private fail: (error: unknown) => void;
  private readonly sockets: BareSocket[] = [];
  private readonly guests: Guest[] = [];
  private onRelayed: (ref: number) => void = () => {};

  constructor(
    private readonly port: number,
    private readonly dialect: Dialect,
    private readonly room: string,
    private readonly offers: number,
  ) {
    this.failure.catch(() => {});
  }

  get size(): number {
    return this.guests.length;
  }

  /** Joins as fast as the server lets it, and starts no join after `untilMs`. */
  async growTo(size: number, untilMs: number): Promise<void> {
    const lanes = Array.from({ length: JOINS_AT_ONCE }, async () => {
      while (this.sockets.length < size && performance.now() < untilMs) await this.join();
    });
    await Promise.race([Promise.all(lanes), this.failure]);
  }

  /**
   * Sends answers between random viewers at a steady rate, and gives their delays, sorted. Each counts from when it was
   * due, so a pause cannot hide by holding back the sender. One that is lost counts as Infinity.
   */
  async timeRelays(perSecond: number, seconds: number): Promise<number[]> {
    const known = this.guests.slice(-this.dialect.remembers / 2);
    const anyone = (): Guest => known[Math.floor(Math.random() * known.length)]!;
    const delaysMs = Array<number>(perSecond * seconds).fill(Infinity);
    const startMs = performance.now();
    const dueMs = (index: number): number => startMs + (1000 * index) / perSecond;
    let arrived = 0;
    this.onRelayed = (ref) => {
      delaysMs[ref - 1] = performance.now() - dueMs(ref - 1);
      arrived++;
    };
    for (let index = 0; index < delaysMs.length; index++) {
      while (performance.now() < dueMs(index)) await sleep(1);
      const from = anyone();
      from.socket.send(this.dialect.answer(from, anyone().id, index + 1));
    }
    while (arrived < delaysMs.length && performance.now() < dueMs(delaysMs.length) + STRAGGLER_MS) await sleep(10);
    return delaysMs.sort((a, b) => a - b);
  }

  leave(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  /** Done when each of the viewer's offers has been answered. */
  private join(): Promise<void> {
    const { dialect } = this;
    const speaker = { room: this.room, seat: this.sockets.length, offers: this.offers };
    return new Promise((resolve) => {
      let answersDue = 0;
      const hear = (text: string): void => {
        const heard = dialect.hear(speaker, text);
        if (heard.kind === 'offer') return socket.send(dialect.answer(speaker, heard.from, heard.ref));
        if (heard.kind === 'answer' && heard.ref > 0) return this.onRelayed(heard.ref);
        if (heard.kind === 'answer') answersDue--;
        else {
          this.guests.push({ ...speaker, id: heard.id, socket });
          if (heard.offers.length > 0) socket.send(...heard.offers);
          answersDue = heard.answersDue;
        }
        if (answersDue === 0) resolve();
      };
      const socket = new BareSocket(this.port, speaker.seat, {
        open: () => socket.send(dialect.join(speaker)),
        message: (text) => {
          try {
            hear(text);
          } catch (error) {
            this.fail(error);
          }
        },
        close: (cause) => this.fail(new Error(`Socket ${speaker.seat + 1} failed: ${cause}. Is ulimit -n above that?`)),
      });
      this.sockets.push(socket);
    });
  }
}
