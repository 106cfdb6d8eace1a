import { askNeighbours } from './ask-neighbours.ts';
import type { Action, Budget, Snapshot, Wanted } from './snapshot.ts';
import { askOrigin } from './ask-origin.ts';

/** Left for a round trip to the origin, one more for a lost packet, and for the player to append the piece. */
const MARGIN_MS = 650;
/** The origin is taken to be this much slower than it has been. */
const ORIGIN_SAFETY = 1.5;
/** Sharing leaves a link idle for about this share of a piece's time. A viewer first puts by what its link needs to win that back. */
const RESERVE_SHARE = 0.25;
/** Time is kept for this many ranges. More gaps are joined, at the price of blocks that are already here. */
const MOST_RANGES = 5;
/** Short of this much slack, a viewer stops uploading. Sooner, and each late viewer would make others late. */
const PRESSED_MS = 250;
/** Time left can jump, as on a seek, and senders fall silent without notice. */
const REVIEW_MS = 150;

export interface Plan<W extends Wanted> {
  readonly actions: readonly Action<W>[];
  readonly wakeMs: number;
  /** The origin is making up for lost time, and its requests must not queue behind this viewer's uploads. */
  readonly isPressed: boolean;
}

/** Decides who is to bring what. The origin takes what it must, and neighbours are asked for the rest. */
export function plan<W extends Wanted>(snapshot: Snapshot<W>): Plan<W> {
  const budgets = budget(snapshot);
  const actions: Action<W>[] = [];
  let wakeMs = REVIEW_MS;
  for (const each of budgets) {
    const use = askOrigin(each, snapshot);
    if (typeof use === 'number') wakeMs = Math.min(wakeMs, use);
    else actions.push(use);
  }
  const isPressed = budgets.some(
    ({ want, slackMs }) => slackMs < -PRESSED_MS && !want.priority && (want.originBytes > 0 || want.demand?.mayRescue),
  );
  return { isPressed, actions: [...actions, ...askNeighbours(budgets, snapshot, actions)], wakeMs };
}

function budget<W extends Wanted>(snapshot: Snapshot<W>): Budget<W>[] {
  const { wants, originBytesPerMs, downlinkBytesPerMs: downlink = Infinity, load, rangeMs, lagMs } = snapshot;
  const queueMs = wants.reduce((sum, want) => sum + want.askedBytes, 0) / downlink;
  // What is under way for later pieces takes its share of the link.
  let laterBytes = wants.reduce((sum, want) => sum + want.askedBytes + want.originBytes, 0);
  let [dueBytes, rescuableBytes, leastLaxityMs] = [0, 0, Infinity];
  return wants.map((want) => {
    const { timeLeftMs, durationMs, missingBytes, demand } = want;
    laterBytes -= want.askedBytes + want.originBytes;
    dueBytes += missingBytes;
    if (demand?.mayRescue ?? true) rescuableBytes += missingBytes;
    // Until the origin has been timed, it is taken to carry twice the stream.
    const usualBytes = Math.max(1, want.blockCount * want.blockBytes, missingBytes);
    const origin = (originBytesPerMs ?? (2 * usualBytes) / durationMs) / ORIGIN_SAFETY;
    const spareMs = timeLeftMs - MARGIN_MS - lagMs - laterBytes / downlink;
    const laxityMs = spareMs - dueBytes / downlink;
    const safeMs = spareMs - rangeMs * Math.min(want.gaps, MOST_RANGES) - rescuableBytes / origin;
    // Dipping into the kept buffer is no stall, so that needs no margin.
    const slackMs = Math.min(
      safeMs,
      timeLeftMs - (demand?.keptMs ?? 0) - rangeMs - rescuableBytes / origin / ORIGIN_SAFETY,
    );
    const startMs = slackMs - (RESERVE_SHARE * durationMs * load ** 2) / (1 - load);
    const spareBytes = leastLaxityMs > 0 ? leastLaxityMs * downlink : 0;
    if (!want.priority) leastLaxityMs = Math.min(leastLaxityMs, laxityMs);
    return { want, laxityMs, slackMs, startMs, spareBytes, queueMs, originBytesPerMs: origin };
  });
}
