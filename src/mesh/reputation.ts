import { bestForwarders } from '../adaptation/give-to-get.ts';
import type { StatusMessage } from '../protocol/peer-messages.ts';
import type { Neighbour } from './neighbour.ts';
import type { Clock } from './ports.ts';

/** Give-to-Get's round. */
const ROUND_MS = 10_000;

/** Once a round, tells neighbours what this viewer passes on and can spare, and picks whom its uploads favour. */
export class Reputation {
  private favoured = new Set<Neighbour>();
  private roundEndMs: number;
  private uploadedBytes = 0;

  constructor(
    private readonly clock: Clock,
    private readonly neighbours: ReadonlySet<Neighbour>,
  ) {
    this.roundEndMs = clock.nowMs() + ROUND_MS;
  }

  favours(neighbour: Neighbour): boolean {
    return this.favoured.has(neighbour);
  }

  update(uploadedBytes: number, uploadBitsPerSecond: number, layers: number): void {
    if (this.clock.nowMs() < this.roundEndMs) return;
    this.roundEndMs = this.clock.nowMs() + ROUND_MS;
    const forwardedBytes = uploadedBytes - this.uploadedBytes;
    this.uploadedBytes = uploadedBytes;
    const spareUploadBitsPerSecond = Math.max(0, Math.round(uploadBitsPerSecond - (forwardedBytes * 8000) / ROUND_MS));
    const status: StatusMessage = { type: 'status', forwardedBytes, spareUploadBitsPerSecond, layers };
    const records = [...this.neighbours].map((neighbour) => ({ ...neighbour.status, ...neighbour.round, neighbour }));
    this.favoured = new Set(bestForwarders(records).map(({ neighbour }) => neighbour));
    for (const neighbour of this.neighbours) {
      neighbour.round = { receivedBytes: 0, sentBytes: 0 };
      neighbour.link.send(status);
    }
  }
}
