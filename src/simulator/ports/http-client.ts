import { Tcp } from './transports.ts';
import type { VirtualClock } from './virtual-clock.ts';
import type { Host } from './virtual-network.ts';
import type { OriginSettings } from './virtual-origin.ts';

/** One browser's side of HTTP/1.1: it says when a request reaches the origin, and on which connection. */
export class HttpClient {
  /** Open connections that carry no request, the last used last. The manifest opened the first. */
  private readonly idle = [new Tcp()];
  /** By URL, while a request waits for its headers: those that are behind it. */
  private readonly locks = new Map<string, (() => void)[]>();

  constructor(
    private readonly clock: VirtualClock,
    private readonly host: Host,
    private readonly origin: OriginSettings,
  ) {}

  /** Of a request with a short answer, through the queues as they are now. */
  roundTripMs(): number {
    return this.outMs() + this.backMs();
  }

  /** Chromium's cache lets a request for a URL go only when the one before has its headers, whatever their ranges. */
  async reach(url: string, signal: AbortSignal): Promise<Tcp> {
    const { clock, idle, locks } = this;
    const waiting = locks.get(url);
    if (waiting) await new Promise<void>((go) => waiting.push(go));
    else locks.set(url, []);
    if (signal.aborted) this.unlock(url);
    signal.throwIfAborted();
    const handshakeMs = idle.length ? 0 : this.roundTripMs();
    const tcp = idle.pop() ?? new Tcp();
    await clock.sleep(handshakeMs + this.outMs());
    clock.after(this.backMs(), () => this.unlock(url));
    return tcp;
  }

  /** After a whole answer. An aborted request takes its connection with it. */
  keep(tcp: Tcp): void {
    this.idle.push(tcp);
  }

  private unlock(url: string): void {
    const next = this.locks.get(url)!.shift();
    if (next) next();
    else this.locks.delete(url);
  }

  private outMs(): number {
    const { latencyMs, answerMs = 0 } = this.origin;
    return latencyMs + answerMs + this.host.access.latencyMs + this.host.uplink.waitMs(this.clock.nowMs());
  }

  private backMs(): number {
    return this.origin.latencyMs + this.host.access.latencyMs + this.host.downlink.waitMs(this.clock.nowMs());
  }
}
