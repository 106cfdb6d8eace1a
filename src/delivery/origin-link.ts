import type { Clock } from '../mesh/ports.ts';
import { ThroughputMeter } from '../mesh/throughput-meter.ts';
import type { Origin } from './origin.ts';

/** Counts and times all that comes from the origin, whichever loader brings it. */
export class OriginLink {
  bytes = 0;
  readonly meter: ThroughputMeter;
  /** Cleared once a range request has failed: the origin or its CORS rules may not allow them. */
  takesRanges = true;

  constructor(
    clock: Clock,
    private readonly fallback: Origin,
  ) {
    this.meter = new ThroughputMeter(clock);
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
