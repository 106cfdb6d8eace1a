import type { Clock } from '../mesh/ports.ts';
import { ThroughputMeter } from '../mesh/throughput-meter.ts';
import type { Origin } from './origin.ts';

const NO_RANGES_MS = 120_000;

/** Counts and times all that comes from the origin, whichever loader brings it. */
export class OriginLink {
  bytes = 0;
  readonly meter: ThroughputMeter;
  private rangeFailedAtMs = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly fallback: Origin,
  ) {
    this.meter = new ThroughputMeter(clock);
  }

  /** Not for a while after a range request has failed: the origin or its CORS rules may not allow them. */
  get takesRanges(): boolean {
    return this.clock.nowMs() - this.rangeFailedAtMs > NO_RANGES_MS;
  }

  rangeFailed(): void {
    this.rangeFailedAtMs = this.clock.nowMs();
  }

  through(origin: Origin = this.fallback): Origin {
    return async (request) => {
      this.meter.begin();
      try {
        await origin({
          ...request,
          onChunk: (chunk, offset) => {
            this.bytes += chunk.length;
            this.meter.count(chunk.length);
            request.onChunk(chunk, offset);
          },
        });
      } finally {
        this.meter.end();
      }
    };
  }
}
