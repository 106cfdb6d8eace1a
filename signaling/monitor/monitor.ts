import { Counter, Gauge, Registry } from 'prom-client';
import type { Tally } from '../../src/protocol/signaling-messages.ts';
import type { Log } from '../log.ts';
import { type Rate, TokenBucket } from '../token-bucket.ts';

/** Anyone can cause a refusal, so only this many are logged. All are counted. */
const REFUSAL_LOG_RATE: Rate = { burst: 20, perSecond: 1 };

const TALLY_COUNTERS: Record<keyof Tally, [name: string, help: string]> = {
  peerBytes: ['peer_bytes', 'Media that viewers got from each other.'],
  originBytes: ['origin_bytes', 'Media that viewers got from the origin.'],
  relayedBytes: ['relayed_bytes', 'Media that viewers got through a TURN server.'],
  stalls: ['stalls', 'Times that playback ran dry.'],
  openedLinks: ['opened_links', 'Links that opened, counted at each end.'],
  failedLinks: ['failed_links', 'Links that could not be made, counted at each end.'],
};

export interface Health {
  /** `draining` from the moment that `close` is called. */
  readonly status: 'ok' | 'draining';
  /** Open sockets on this node. */
  readonly viewers: number;
  /** Absent without Redis. */
  readonly redis?: 'up' | 'down';
}

/** Counts what happens on one node. No label comes from a viewer, so the number of series is fixed. */
export class Monitor {
  private readonly registry = new Registry();
  private readonly viewers = this.gauge('viewers', 'Open sockets on this node.');
  private readonly redisDown = this.gauge('redis_down', '1 while this node cannot use its Redis.');
  private readonly joins = this.counter('joins', 'Viewers welcomed.');
  private readonly refusals = this.counter('refusals', 'Viewers turned away.', ['code']);
  private readonly seals = this.counter('seal_requests', 'Answers of the notary.', ['result']);
  private readonly seats = this.counter('seat_requests', 'Asks for a seat.', ['result']);
  private readonly tallies = Object.entries(TALLY_COUNTERS).map(
    ([field, [name, help]]) => [field as keyof Tally, this.counter(name, help)] as const,
  );
  private readonly logBudget = new TokenBucket(REFUSAL_LOG_RATE);

  constructor(private readonly log: Log) {}

  joined(): void {
    this.joins.inc();
  }

  refused(code: string, message: string): void {
    this.refusals.inc({ code });
    if (this.logBudget.take()) this.log({ level: 'info', event: 'refused', code, message: message.slice(0, 300) });
  }

  askedForSeal(result: string): void {
    this.seals.inc({ result });
  }

  askedForSeat(isSeated: boolean): void {
    this.seats.inc({ result: isSeated ? 'seated' : 'unseated' });
  }

  add(tally: Tally): void {
    for (const [field, counter] of this.tallies) counter.inc(tally[field]);
  }

  /** In Prometheus's text format. */
  metrics({ viewers, redis }: Health): Promise<string> {
    this.viewers.set(viewers);
    this.redisDown.set(Number(redis === 'down'));
    return this.registry.metrics();
  }

  private gauge(name: string, help: string): Gauge {
    return new Gauge({ name: `layercast_${name}`, help, registers: [this.registry] });
  }

  private counter(name: string, help: string, labelNames: string[] = []): Counter {
    return new Counter({ name: `layercast_${name}_total`, help, labelNames, registers: [this.registry] });
  }
}
