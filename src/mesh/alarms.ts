import type { Clock } from '../ports/ports.ts';

/** Of the lag that was seen, with each timer that fires. */
const LAG_KEPT = 0.9;

export interface Alarm {
  /** Rings once at the earliest of the times that it has been set to. */
  setBy(atMs: number): void;
}

interface Setting {
  readonly ring: () => void;
  atMs: number;
  cancel: (() => void) | undefined;
}

/** Timers for a tab whose timers may fire a second late. Any event from the network rings those that are due. */
export class Alarms {
  /** How late timers have been firing, as in a hidden or busy tab. */
  lagMs = 0;
  private readonly settings: Setting[] = [];

  constructor(private readonly clock: Clock) {}

  create(ring: () => void): Alarm {
    const setting: Setting = { ring, atMs: Infinity, cancel: undefined };
    this.settings.push(setting);
    return { setBy: (atMs) => this.set(setting, atMs) };
  }

  ringDue(): void {
    const nowMs = this.clock.nowMs();
    for (const setting of this.settings) if (setting.cancel && setting.atMs <= nowMs) this.ring(setting);
  }

  private set(setting: Setting, atMs: number): void {
    if (atMs >= setting.atMs) return;
    setting.cancel?.();
    const waitMs = atMs - this.clock.nowMs();
    if (waitMs > 0) {
      setting.atMs = atMs;
      setting.cancel = this.clock.after(waitMs, () => this.ring(setting));
    } else {
      setting.atMs = -Infinity;
      setting.cancel = undefined;
      void Promise.resolve(setting).then(this.ring);
    }
  }

  private readonly ring = (setting: Setting): void => {
    if (setting.cancel) this.lagMs = Math.max(this.clock.nowMs() - setting.atMs, LAG_KEPT * this.lagMs);
    setting.cancel?.();
    setting.cancel = undefined;
    setting.atMs = Infinity;
    setting.ring();
  };
}
