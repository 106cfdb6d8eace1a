import type { Ratings } from '../format/layer-hints.ts';
import type { LadderOptions } from './encode/ladder.ts';
import type { Segment } from './segment.ts';

export interface SourceOptions extends LadderOptions {
  /** Take H.264 and AAC as they are. */
  readonly copy?: boolean;
  readonly live?: boolean;
  readonly loop?: boolean;
  /** Wait at the input's address for a sender to connect. */
  readonly listen?: boolean;
  readonly signal: AbortSignal;
  readonly onNotice: (message: string) => void;
  /** From 0 to 1. Not called where the input's length is unknown. */
  readonly onProgress?: (done: number) => void;
  /** Asks for the layers to be rated. Called after the last segment, if there are layers and it could be done. */
  readonly onRatings?: (ratings: Ratings) => void;
}

/** An input's segments, which follow each other from time 0. There is at least one. */
export type Source = AsyncGenerator<Segment>;
