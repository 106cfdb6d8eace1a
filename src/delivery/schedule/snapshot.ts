import type { BlockSet } from '../../protocol/block-set.ts';
import type { OriginReason } from '../origin/origin-reasons.ts';

/** A neighbour, as the plan sees it. */
export interface Sender {
  /** The lower, the sooner it could fetch a piece and pass it on. */
  readonly standing: number;
  readonly owedBlocks: number;
  /** Its recent time for each block. */
  readonly blockMs: number;
  readonly roundTripMs: number;
  /** How long it has owed something and sent nothing. */
  readonly silenceMs: number;
  /** Since its last block, asked for or not. */
  readonly quietMs: number;
  /** It has just turned a request down. */
  readonly isBusy: boolean;
  /** On this viewer's own network, and there first. */
  readonly isGateway: boolean;
}

/** What one reliable neighbour has of a piece, and what is expected of it. */
export interface Offer<S extends Sender = Sender> {
  readonly sender: S;
  /** All that it holds, or could code. */
  readonly held: BlockSet;
  readonly isSealed: boolean;
  /** It is taking the piece from the origin. */
  readonly isFetching: boolean;
  readonly asked: BlockSet;
  /** What its flow should bring. */
  readonly promised: BlockSet;
}

/** This viewer's place among those who might fetch a piece for the room. */
export interface Turn {
  /** How long a better fetcher is given to come forward. */
  readonly waitMs: number;
  /** From 0 for the first backup to 1 for the last. */
  readonly lateness: number;
  /** `unasked` where the server gives seats. */
  readonly seat: 'unasked' | 'granted' | 'denied';
  /** What neighbours with a worse standing than this have is no reason to leave a seat empty. */
  readonly worstStanding: number;
  /** The blocks that a seat is for. */
  readonly stripes: BlockSet;
}

/** The player's request for a piece, without which there is no way to the origin. */
export interface Demand {
  /** The piece is only listed so far, and may be fetched for nothing but a seat. */
  readonly isAhead: boolean;
  /** Whether the origin fills in for neighbours who are late, or only brings what none has. */
  readonly mayRescue: boolean;
  /** Buffer that waiting must leave alone. */
  readonly keptMs: number;
  /** Whether an earlier plan has left it to neighbours. */
  readonly hasWaited: boolean;
  readonly waitedMs: number;
  /** The blocks to take at once, because upload is short. */
  readonly seed: BlockSet;
  readonly turn: () => Turn;
}

export interface Wanted<S extends Sender = Sender> {
  readonly timeLeftMs: number;
  readonly durationMs: number;
  readonly priority: number;
  /** Random, from 0 to 1: where in the piece this viewer starts, so that viewers take different blocks and can trade them. */
  readonly rotation: number;
  /** 0 until some neighbour has the seal. */
  readonly blockCount: number;
  readonly blockBytes: number;
  readonly seal: 'held' | 'asked' | 'unasked';
  /** An estimate while there is no seal. */
  readonly missingBytes: number;
  /** The runs that its missing blocks form, but for those that the origin is bringing. */
  readonly gaps: number;
  /** On their way, from the origin and by request from neighbours. */
  readonly originBytes: number;
  readonly askedBytes: number;
  /** Until the origin should have brought what it has been asked for. */
  readonly originMs: number;
  /** Missing blocks that the origin is not bringing. None while there is no seal. */
  readonly lacking: BlockSet;
  /** Those that are assigned to nobody. */
  readonly free: BlockSet;
  readonly offers: readonly Offer<S>[];
  /** Whether a gateway is about to want it too. */
  readonly hasGateway: boolean;
  /** Since the piece was first seen at a neighbour, and since the last news of it. */
  readonly offeredMs: number;
  readonly quietMs: number;
  /** Absent for a piece that the player has not told of, or that is already coming whole from the origin. */
  readonly demand: Demand | undefined;
}

export interface Snapshot<W extends Wanted = Wanted> {
  /** By time left, and then by priority. */
  readonly wants: readonly W[];
  /** Unknown until something has come. */
  readonly originBytesPerMs: number | undefined;
  readonly downlinkBytesPerMs: number | undefined;
  /** What each range costs besides its bytes. */
  readonly rangeMs: number;
  /** The share of the downlink that playback takes, a little under 1 at most. */
  readonly load: number;
  /** How late timers have been firing. */
  readonly lagMs: number;
  /** How much longer the first links are worth waiting for. */
  readonly linksDueMs: number;
}

export type SenderOf<W extends Wanted> = W['offers'][number]['sender'];

export type Action<W extends Wanted = Wanted> = { readonly want: W } & (
  | { readonly kind: 'ask'; readonly sender: SenderOf<W>; readonly blocks: BlockSet }
  /** These blocks are no longer left to their flows. */
  | { readonly kind: 'lapse'; readonly blocks: BlockSet }
  | { readonly kind: 'ask-seat' }
  | { readonly kind: 'fetch'; readonly blocks: BlockSet; readonly reason: OriginReason }
);

/** A wanted piece, with the time that it can spare. */
export interface Budget<W extends Wanted = Wanted> {
  readonly want: W;
  /** How long this viewer's own link needs for all that has been asked of neighbours. */
  readonly queueMs: number;
  /** Left over if this viewer's link brought all that is due up to the piece. */
  readonly laxityMs: number;
  /** What it may put on the link without making an earlier piece late. */
  readonly spareBytes: number;
  /** Left over if the origin had to bring it all. Below 0, the origin must be at work. */
  readonly slackMs: number;
  /** How much longer a piece can wait for its seal. After that it is better taken from the origin in one request. */
  readonly startMs: number;
  readonly originBytesPerMs: number;
}
