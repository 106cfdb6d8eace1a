import type { Clock } from '../../ports/ports.ts';

interface Timer {
  readonly atMs: number;
  readonly order: number;
  run: (() => void) | undefined;
  readonly isQuiet: boolean;
}

function isBefore(a: Timer, b: Timer): boolean {
  return a.atMs < b.atMs || (a.atMs === b.atMs && a.order < b.order);
}

/** Node runs a tick only once every pending promise callback has. */
function promisesSettled(): Promise<void> {
  return new Promise((resolve) => process.nextTick(resolve));
}

/** Time that jumps from one timer to the next. Timers due at the same moment run in the order they were set. */
export class VirtualClock implements Clock {
  private timeMs = 0;
  private nextOrder = 0;
  /** A binary heap, earliest first. */
  private readonly timers: Timer[] = [];

  nowMs(): number {
    return this.timeMs;
  }

  after(ms: number, run: () => void): () => void {
    const timer = this.at(this.timeMs + Math.max(ms, 0), run);
    return () => (timer.run = undefined);
  }

  /** `atMs` must not be past. */
  at(atMs: number, run: () => void): Timer {
    return this.add({ atMs, order: this.nextOrder++, run, isQuiet: false });
  }

  /** For what settles no promise. It is cheaper, since none has to be waited for afterwards. */
  quietlyAt(atMs: number, run: () => void): void {
    this.add({ atMs, order: this.nextOrder++, run, isQuiet: true });
  }

  private add(timer: Timer): Timer {
    const { timers } = this;
    let index = timers.length;
    for (let parent; index > 0 && isBefore(timer, timers[(parent = (index - 1) >> 1)]!); index = parent) {
      timers[index] = timers[parent]!;
    }
    timers[index] = timer;
    return timer;
  }

  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  /** Runs for this long, or until `done` holds. */
  async run(ms: number, done?: () => boolean): Promise<void> {
    const endMs = this.timeMs + ms;
    await Promise.resolve();
    await promisesSettled();
    while (!done?.()) {
      if ((this.timers[0]?.atMs ?? Infinity) > endMs) return void (this.timeMs = endMs);
      const { atMs, run, isQuiet } = this.takeEarliest();
      if (!run) continue;
      this.timeMs = atMs;
      run();
      if (!isQuiet) await promisesSettled();
    }
  }

  private takeEarliest(): Timer {
    const { timers } = this;
    const earliest = timers[0]!;
    const last = timers.pop()!;
    let index = 0;
    for (let child = 1; child < timers.length; index = child, child = 2 * child + 1) {
      if (child + 1 < timers.length && isBefore(timers[child + 1]!, timers[child]!)) child++;
      if (!isBefore(timers[child]!, last)) break;
      timers[index] = timers[child]!;
    }
    if (timers.length) timers[index] = last;
    return earliest;
  }
}
