import type { Clock } from '../../ports/ports.ts';

/** Lanes take turns by this much, so that none holds up the others for long. */
export const SLICE_BYTES = 2048;
/** Time lost to a late timer is made up, as far as this. */
const CATCH_UP_MS = 100;

/** One direction of a viewer's connection, which all its lanes share. */
export class Throttle {
  bitsPerSecond = Infinity;
  private freeAtMs = -Infinity;

  constructor(private readonly clock: Clock) {}

  async pass(bytes: number): Promise<void> {
    if (this.bitsPerSecond === Infinity) return;
    const nowMs = this.clock.nowMs();
    this.freeAtMs = Math.max(this.freeAtMs, nowMs - CATCH_UP_MS) + (bytes * 8000) / this.bitsPerSecond;
    if (this.freeAtMs > nowMs) await new Promise<void>((resolve) => this.clock.after(this.freeAtMs - nowMs, resolve));
  }
}

/** One link or one response on its way through a throttle. It keeps its order. */
export class Lane {
  queuedBytes = 0;
  /** Settles when all that is queued now has been delivered or dropped. */
  emptied: Promise<void> = Promise.resolve();
  private closed = false;

  /** `onRoom` is called after each delivery that had to wait. */
  constructor(
    private readonly throttle: Throttle,
    private readonly onRoom?: () => void,
  ) {}

  get isClear(): boolean {
    return this.queuedBytes === 0 && this.throttle.bitsPerSecond === Infinity;
  }

  carry(bytes: number, deliver: () => void): void {
    if (this.closed) return;
    if (this.isClear) return deliver();
    this.queuedBytes += bytes;
    this.emptied = this.emptied.then(async () => {
      for (let left = bytes; left > 0 && !this.closed; left -= SLICE_BYTES) {
        await this.throttle.pass(Math.min(left, SLICE_BYTES));
      }
      this.queuedBytes -= bytes;
      if (this.closed) return;
      deliver();
      this.onRoom?.();
    });
  }

  close(): void {
    this.closed = true;
  }
}
