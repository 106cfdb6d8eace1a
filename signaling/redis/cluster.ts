import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { Redis, RedisOptions } from 'ioredis';
import type { Log } from '../log.ts';
import { PREFIX, SCRIPT } from './script.ts';

const RENEW_MS = 1000;
const LEASE_MS = 5000;
const TIMEOUT_MS = 2000;

/** Nothing is queued or sent twice: a step that fails is made up for by enrolling anew. */
const CONNECTION: RedisOptions = {
  lazyConnect: true,
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  autoResubscribe: false,
  maxRetriesPerRequest: 0,
  connectTimeout: TIMEOUT_MS,
  commandTimeout: TIMEOUT_MS,
  socketTimeout: 2 * TIMEOUT_MS,
  disconnectTimeout: 100,
  retryStrategy: (tries) => Math.min(100 * tries, RENEW_MS),
};

type Argument = string | number;
type Scripted = Redis & { step(...args: Argument[]): Promise<unknown> };

/**
 * This node's membership among those that share a Redis. It holds a lease, and after any failure takes a new one under
 * a new name, so that whatever it left under the old name is cleared like a dead node's.
 */
export class Cluster {
  readonly process = randomBytes(9).toString('base64url');
  /** Settles once Redis has answered or failed for the first time. */
  readonly started: Promise<void>;
  private readonly events = new EventEmitter();
  private term = 0;
  private state: 'starting' | 'up' | 'down' | 'closed' = 'starting';
  private connections: { commands: Scripted; inbox: Redis } | undefined;
  private connectionError: Error | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    url: string,
    private readonly log: Log,
  ) {
    this.started = this.connect(url).then(() => this.keepLease());
  }

  get isUp(): boolean {
    return this.state === 'up';
  }

  get node(): string {
    return `${this.process}.${this.term}`;
  }

  /** Redis may have forgotten everything by then. */
  onEnrolled(listener: () => void): void {
    this.events.on('enrolled', listener);
  }

  onLetter(listener: (json: string) => void): void {
    this.events.on('letter', listener);
  }

  /** Runs a step of the script. Gives undefined if Redis cannot answer, and never rejects. */
  async run<Answer>(step: string, ...args: Argument[]): Promise<Answer | undefined> {
    if (!this.isUp) return undefined;
    const { term } = this;
    try {
      return (await this.connections!.commands.step(step, ...args)) as Answer;
    } catch (error) {
      if (term === this.term) this.fail(error);
      return undefined;
    }
  }

  async close(): Promise<void> {
    await this.started;
    // Ends the lease, and comes after every step that is still on its way.
    const ending = this.run('enrol', this.node, -1);
    this.state = 'closed';
    clearTimeout(this.timer);
    await ending;
    this.connections?.commands.disconnect();
    this.connections?.inbox.disconnect();
  }

  private async connect(url: string): Promise<void> {
    const { Redis } = await import('ioredis');
    const [commands, inbox] = [new Redis(url, CONNECTION) as Scripted, new Redis(url, CONNECTION)];
    commands.defineCommand('step', { numberOfKeys: 0, lua: SCRIPT });
    inbox.on('message', (_channel, json: string) => this.events.emit('letter', json));
    this.connections = { commands, inbox };
    for (const connection of [commands, inbox]) {
      connection.on('error', (error: Error) => (this.connectionError = error));
      connection.on('ready', () => (this.connectionError = undefined));
      connection.on('close', () => this.isUp && this.fail(new Error('the connection closed')));
    }
    await Promise.allSettled([commands.connect(), inbox.connect()]);
  }

  private async keepLease(): Promise<void> {
    try {
      // Each time, since it also shows whether that connection still works.
      await this.connections!.inbox.subscribe(`${PREFIX}inbox:${this.process}`);
      if (!this.isUp) await this.enrol();
    } catch (error) {
      this.fail(error);
    }
    const hasMoreToClear = await this.run('renew', this.node, LEASE_MS);
    if (this.state === 'closed') return;
    this.timer = setTimeout(() => this.keepLease(), hasMoreToClear ? 0 : RENEW_MS);
  }

  private async enrol(): Promise<void> {
    this.term++;
    await this.connections!.commands.step('enrol', this.node, LEASE_MS);
    if (this.state === 'closed') return;
    this.state = 'up';
    this.log({ level: 'info', event: 'redis-up', message: 'This node shares its rooms through Redis.' });
    this.events.emit('enrolled');
  }

  private fail(error: unknown): void {
    if (this.state === 'down' || this.state === 'closed') return;
    this.state = 'down';
    const cause = (this.connectionError ?? (error as Error)).message;
    const message = 'Redis cannot be used. Until it can, viewers meet only those on this node.';
    this.log({ level: 'warn', event: 'redis-down', message, cause });
  }
}
