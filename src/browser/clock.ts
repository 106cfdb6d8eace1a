import type { Clock } from '../ports/ports.ts';

export const browserClock: Clock = {
  nowMs: () => performance.now(),
  after(ms, run) {
    // Rounded up, since a timer that fires before its time would only be set again.
    const timer = setTimeout(run, Math.ceil(ms));
    return () => clearTimeout(timer);
  },
};
