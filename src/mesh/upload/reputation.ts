import { bestForwarders } from '../../adaptation/give-to-get.ts';
import { NEWCOMER_LEAD_MS } from '../../adaptation/newcomer-priority.ts';
import type { StatusMessage } from '../../protocol/peer-messages.ts';
import type { Neighbour } from '../neighbours/neighbour.ts';
import type { Clock } from '../../ports/ports.ts';
import type { Receiver } from '../receiver.ts';

/** Give-to-Get's round. */
const ROUND_MS = 10_000;
/** How far forward in the queue the blocks go for those who pass on most, and for one who could pass them on at once. */
const LEAD_MS = { favoured: 200, standing: 400 };
/** A smaller change of standing is not worth a message to every neighbour. */
const STANDING_STEP = 0.08;

/** Tells neighbours what this viewer passes on and could, and ranks them by the same for its own uploads. */
export class Reputation {
  /** t / (t + d), for a viewer that takes the time t to fetch a piece of duration d and send one copy of it. */
  standing = 1;
  private favoured = new Set<string>();
  private roundEndMs: number;
  private uploadedBytes = 0;

  constructor(
    private readonly clock: Clock,
    private readonly neighbours: ReadonlySet<Neighbour>,
  ) {
    this.roundEndMs = clock.nowMs() + ROUND_MS;
  }

  leadMs({ id, standing, newcomerUntilMs }: Neighbour): number {
    const earnedMs = LEAD_MS.standing * (1 - standing) + (this.favoured.has(id) ? LEAD_MS.favoured : 0);
    return earnedMs + (this.clock.nowMs() < newcomerUntilMs ? NEWCOMER_LEAD_MS : 0);
  }

  tell({ link }: Neighbour): void {
    link.send({ type: 'standing', standing: this.standing });
  }

  update(
    uploadedBytes: number,
    uploadBitsPerSecond: number,
    receiver: Pick<Receiver, 'playedBitsPerSecond' | 'downlinkBitsPerSecond' | 'trackCount'>,
  ): void {
    const { playedBitsPerSecond: played, downlinkBitsPerSecond, trackCount: layers } = receiver;
    const standing = played ? 1 - 1 / (1 + played / uploadBitsPerSecond + played / downlinkBitsPerSecond) : 1;
    if (Math.abs(standing - this.standing) > STANDING_STEP || (standing === 1 && this.standing < 1)) {
      this.standing = standing;
      for (const neighbour of this.neighbours) this.tell(neighbour);
    }
    if (this.clock.nowMs() < this.roundEndMs) return;
    this.roundEndMs = this.clock.nowMs() + ROUND_MS;
    const forwardedBytes = uploadedBytes - this.uploadedBytes;
    this.uploadedBytes = uploadedBytes;
    const spareUploadBitsPerSecond = Math.max(0, Math.round(uploadBitsPerSecond - (forwardedBytes * 8000) / ROUND_MS));
    const status: StatusMessage = { type: 'status', forwardedBytes, spareUploadBitsPerSecond, layers };
    const records = [...this.neighbours].map(({ id, status, traffic }) => ({ ...status, ...traffic.endRound(), id }));
    this.favoured = new Set(bestForwarders(records).map(({ id }) => id));
    for (const { link } of this.neighbours) link.send(status);
  }
}
