import type { BlockSet } from '../protocol/block-set.ts';
import type { DeliveryContext } from './delivery-context.ts';
import type { OriginReason } from './origin/origin-reasons.ts';
import { OriginTransfer } from './origin/origin-transfer.ts';
import { type PieceRequest, placeOf } from './piece-request.ts';
import { openNamed } from './sameness/name.ts';

/** By then the player has asked for the piece, or has moved on. */
const KEPT_PIECES = 5;

/**
 * Lets a viewer take its seat for a live piece that is listed while its player still waits for an earlier one. The
 * blocks go to the store, by range, and a failure is left for the player's own request to meet.
 */
export async function readAhead(
  context: DeliveryContext,
  request: PieceRequest,
  destroyed: AbortSignal,
): Promise<void> {
  const { clock, driver, followed, mesh, naming, originLink } = context;
  const name = naming.ready && originLink.takesRanges ? await naming.name(request) : undefined;
  const place = placeOf(request, true);
  if (
    !name ||
    !mesh.neighbourhood.neighbours.size ||
    destroyed.aborted ||
    !followed.upcoming(place.track, place.position)
  )
    return;
  const known = mesh.store.find(name.id);
  if (known && (known.complete || known.claimed || (known.seal && name.source?.fits(known.seal) === false))) return;
  const keptMs = KEPT_PIECES * place.durationMs;
  const piece = openNamed(mesh.store, name, { priority: place.priority, expiresAtMs: clock.nowMs() + keptMs });
  let isFetching = false;
  const giveUp = (): void => {
    cancelTimer();
    destroyed.removeEventListener('abort', giveUp);
    transfer.abort();
    if (isFetching && !piece.complete) transfer.abandon();
  };
  const transfer = new OriginTransfer(context, request, { differs: giveUp, failed: giveUp });
  const cancelTimer = clock.after(keptMs, giveUp);
  destroyed.addEventListener('abort', giveUp);
  transfer.share(piece, name);
  driver.offerSeat(piece, place, {
    request,
    isAhead: true,
    wholeBytes: undefined,
    fetch(blocks: BlockSet, reason: OriginReason): void {
      if (isFetching) return;
      isFetching = true;
      transfer.fetchRanges(blocks, reason, giveUp);
    },
    leaveOrigin() {},
    changed() {},
  });
}
