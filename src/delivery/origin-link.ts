import type { Clock } from '../mesh/ports.ts';
import { ThroughputMeter } from '../mesh/throughput-meter.ts';
import { type OriginReason, sumByReason } from './origin-reasons.ts';
import type { Origin } from './origin.ts';

const NO_RANGES_MS = 120_000;
/** Neighbours' bytes beyond this many for each of the origin's say nothing of what the origin could do. */
const MAX_CROWDING = 3;

/** Counts and times all that comes from the origin, whichever loader brings it. */
export class OriginLink {
  readonly bytesByReason: Record<OriginReason, number> = sumByReason();
  readonly meter: ThroughputMeter;
  /** Also counts what neighbours sent meanwhile, since the origin could have had that share of the link. */
  private readonly linkMeter: ThroughputMeter;
  private countedPeerBytes = 0;
  private transfers = 0;
  private rangeFailedAtMs = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly fallback: Origin,
    private readonly peerBytes: () => number,
  ) {
    this.meter = new ThroughputMeter(clock);
    this.linkMeter = new ThroughputMeter(clock);
  }

  get bytes(): number {
    return Object.values(this.bytesByReason).reduce((sum, bytes) => sum + bytes);
  }

  /** What the origin would bring with the link to itself. */
  get aloneBitsPerSecond(): number | undefined {
    return this.linkMeter.bitsPerSecond;
  }

  get isBusy(): boolean {
    return this.transfers > 0;
  }

  /** Not for a while after a range request has failed: the origin or its CORS rules may not allow them. */
  get takesRanges(): boolean {
    return this.clock.nowMs() - this.rangeFailedAtMs > NO_RANGES_MS;
  }

  rangeFailed(): void {
    this.rangeFailedAtMs = this.clock.nowMs();
  }

  through(reason: OriginReason, origin: Origin = this.fallback): Origin {
    return async (request) => {
      this.transfers++;
      this.meter.begin();
      this.linkMeter.begin();
      this.countedPeerBytes = this.peerBytes();
      try {
        await origin({
          ...request,
          onChunk: (chunk, offset) => {
            this.bytesByReason[reason] += chunk.length;
            this.time(chunk.length);
            request.onChunk(chunk, offset);
          },
        });
      } finally {
        this.transfers--;
        this.meter.end();
        this.linkMeter.end();
      }
    };
  }

  /** For samples, whose time is all round trip and says nothing of the link's rate. */
  untimed(origin: Origin = this.fallback): Origin {
    return (request) =>
      origin({
        ...request,
        onChunk: (chunk, offset) => {
          this.bytesByReason.check += chunk.length;
          request.onChunk(chunk, offset);
        },
      });
  }

  private time(bytes: number): void {
    const crowdingBytes = Math.min(this.peerBytes() - this.countedPeerBytes, MAX_CROWDING * bytes);
    this.countedPeerBytes += crowdingBytes;
    this.meter.count(bytes);
    this.linkMeter.count(bytes + crowdingBytes);
  }
}
