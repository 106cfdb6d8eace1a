import type { Holding } from '../mesh/neighbour.ts';
import type { Rank } from '../mesh/standing.ts';

/** Left for the origin's first byte and for the player to append the piece. */
const MARGIN_MS = 500;
/** The origin gets this much more time than it should need: a share of the whole piece's, or for a few blocks a multiple. */
const SPARE_SHARE = 0.25;
const SPARE_FACTOR = 1.5;
/** With this share of each piece seeded, a good uploader takes its turn at once. */
const PRESSING_SHORTAGE = 0.05;
const MAX_OPTIONAL_RESERVE_MS = 800;
/** How long a silent claim is believed, at least. It may be waiting for the origin and the notary. */
const CLAIM_MS = 2500;
/** How long blocks are expected from a neighbour who is itself still getting them. */
const RELAY_MS = 800;
/** Spreads the best ranks, which in a large room are estimates below 1. */
const RANK_STEPS = 4;
const MIN_CLAIM_WAIT_MS = 500;
const MAX_TURN_MS = 1000;
/** With a long buffer, turns are spread over this share of the slack, so that a busy fetcher's claim is heard in time. */
const LONG_ROUND_SHARE = 0.12;
const CROWDED_ROUND_PIECES = 3;

/** What neighbours can do about the blocks that are missing. */
export type Supply =
  /** Each is held by some neighbour. */
  | 'held'
  /** A neighbour is taking the piece from the origin. */
  | 'claimed'
  /** Neighbours are still getting the piece from others. */
  | 'spreading'
  | 'none';

export interface Situation {
  readonly nowMs: number;
  readonly askedAtMs: number;
  readonly durationMs: number;
  /** `slackMs` now, and when the piece was asked for. */
  readonly slackMs: number;
  readonly firstSlackMs: number;
  readonly supply: Supply;
  readonly newsAtMs: number;
  readonly rank: () => Rank;
  /** Whether a neighbour has agreed to push the piece. */
  readonly awaitingFlow: boolean;
  /** Until when links that are still being made are worth waiting for. */
  readonly linksDueAtMs: number;
  /** `Shortage.share`, for a viewer with ample upload. Else 0. */
  readonly shortage: number;
  /** Whether neighbours have lately sent faster than playback, all pieces taken together. */
  readonly isKeepingUp: boolean;
}

/**
 * How long neighbours can be given before the origin must be asked, if the piece is to be on time. A layer that playback
 * can do without leaves the origin only so long, or else a crowd that has slowed the origin would turn to it all the more.
 */
export function slackMs(timeLeftMs: number, wholeMs: number, missingShare: number, optional: boolean): number {
  const reserveMs = MARGIN_MS + wholeMs * (missingShare + Math.min(SPARE_FACTOR * missingShare, SPARE_SHARE));
  return timeLeftMs - (optional ? Math.min(reserveMs, MAX_OPTIONAL_RESERVE_MS) : reserveMs);
}

/**
 * From 0 for the first fetcher to 1 for the last. On a logarithmic scale, each step of time lets twice as many viewers
 * start, so the number who start before the first one's blocks reach them hardly grows with the audience.
 */
function lateness({ ahead, rivals }: Rank): number {
  return Math.log2(1 + RANK_STEPS * ahead) / Math.log2(1 + RANK_STEPS * Math.max(rivals, 7));
}

/** When to stop waiting for neighbours and take all that is missing from the origin. */
export function deadlineAtMs(situation: Situation): number {
  const { nowMs, askedAtMs, durationMs, slackMs: slack, firstSlackMs, isKeepingUp } = situation;
  // However long the buffer, slow neighbours may not run it down. Fast ones may have other pieces to send first.
  const longestWaitMs = Math.max(2 * durationMs, firstSlackMs * (isKeepingUp ? 3 / 4 : 1 / 3));
  return Math.min(nowMs + slack, askedAtMs + longestWaitMs);
}

/** Whether a claim was waited for in vain, once the waiting is over. Its maker is then not believed again soon. */
export function isBrokenClaim({ held, sinceMs }: Holding, situation: Situation): boolean {
  const { nowMs, askedAtMs, newsAtMs, durationMs, firstSlackMs } = situation;
  if (held) return nowMs - Math.max(askedAtMs, newsAtMs) > durationMs / 2;
  return nowMs - Math.max(askedAtMs, sinceMs) > Math.min(durationMs / 2, Math.max(firstSlackMs / 2, MIN_CLAIM_WAIT_MS));
}

/** When this viewer's turn comes to fetch the blocks that no neighbour has. */
export function turnAtMs(situation: Situation): number {
  const { askedAtMs, durationMs, firstSlackMs, supply, newsAtMs, rank, awaitingFlow, linksDueAtMs } = situation;
  if (supply === 'held') return Infinity;
  const quietFromMs = Math.max(askedAtMs, newsAtMs);
  const believedMs = { claimed: Math.max(CLAIM_MS, durationMs), spreading: RELAY_MS, none: 0 }[supply];
  const roundMs = Math.max(Math.min(firstSlackMs / 3, durationMs / 2, MAX_TURN_MS), firstSlackMs * LONG_ROUND_SHARE);
  const haste = Math.min(1, situation.shortage / PRESSING_SHORTAGE);
  // A viewer at the end of a flow lets its senders go first, which keeps the fetcher at the head of the flows.
  const turnMs = roundMs * (lateness(rank()) + Number(awaitingFlow)) * (1 - haste);
  return Math.max(quietFromMs + believedMs + turnMs, linksDueAtMs);
}

/**
 * When to turn to a crowded origin. Turns are spread over pieces' durations, so that news of a piece crosses the swarm
 * before many have begun on it. Neighbours who hold it are given up only when they have sent nothing for a while.
 */
export function crowdedTurnAtMs(situation: Situation, gainedAtMs: number): number {
  const { askedAtMs, durationMs, supply, newsAtMs, rank, linksDueAtMs } = situation;
  const pieces = { held: 2, claimed: 2, spreading: 1, none: 0 }[supply] + CROWDED_ROUND_PIECES * lateness(rank());
  const quietFromMs = Math.max(askedAtMs, gainedAtMs, supply === 'held' ? -Infinity : newsAtMs);
  return Math.max(quietFromMs + pieces * durationMs, linksDueAtMs);
}
