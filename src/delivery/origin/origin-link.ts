import type { Clock } from '../../ports/ports.ts';
import { type OriginReason, sumByReason } from './origin-reasons.ts';
import type { Origin } from '../../ports/origin.ts';
import type { Rates } from '../rates/rates.ts';

/** A range request that failed is not tried again for this long, since each try costs a piece its margin. */
const NO_RANGES_MS = 120_000;

/** Counts and times all that comes from the origin, whichever loader brings it. */
export class OriginLink {
  readonly bytesByReason: Record<OriginReason, number> = sumByReason();
  private rangeFailedAtMs = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly fallback: Origin,
    private readonly rates: Pick<Rates, 'beginTransfer' | 'endTransfer' | 'fromOrigin'>,
  ) {}

  get bytes(): number {
    return Object.values(this.bytesByReason).reduce((sum, bytes) => sum + bytes);
  }

  /** Not for a while after a range request has failed: the origin or its CORS rules may not allow them. */
  get takesRanges(): boolean {
    return this.clock.nowMs() - this.rangeFailedAtMs > NO_RANGES_MS;
  }

  rangeFailed(): void {
    this.rangeFailedAtMs = this.clock.nowMs();
  }

  /** A sample is not timed, since its time is all round trip. */
  through(reason: OriginReason, origin: Origin = this.fallback, isRange: boolean = false): Origin {
    const rates = reason === 'check' ? undefined : this.rates;
    return async (request) => {
      rates?.beginTransfer(isRange);
      try {
        await origin({
          ...request,
          onChunk: (chunk, offset) => {
            this.bytesByReason[reason] += chunk.length;
            rates?.fromOrigin(chunk.length);
            request.onChunk(chunk, offset);
          },
        });
      } finally {
        rates?.endTransfer();
      }
    };
  }
}
