import type { Counters, History } from './seat.ts';
import type { Stream } from './stream.ts';

/** One request for a piece, as the origin saw it. */
export interface Served {
  readonly atMs: number;
  /** The viewer's place in the row's links. */
  readonly by: number | 'notary';
  readonly track: string;
  /** Counted from media time 0. */
  readonly segment: number;
  readonly range?: string;
  readonly bytes: number;
  readonly fileBytes: number;
}

/** Every running count, at one moment. */
export interface Mark {
  readonly atMs: number;
  /** Media bytes that the origin has sent, the notary's included. */
  readonly originBytes: number;
  readonly notaryBytes: number;
  /** Of all the machine's cores. */
  readonly busyMs: number;
  readonly idleMs: number;
  /** Of all the browsers' processes. */
  readonly browserSeconds: number;
  readonly viewers: readonly Counters[];
}

export interface Observations extends Pick<Stream, 'startMs' | 'tracks'> {
  /** The segments that count. */
  readonly segments: readonly number[];
  /** Before anyone joined, at the two edges of the window, and at the end. */
  readonly marks: Readonly<Record<'start' | 'from' | 'to' | 'end', Mark>>;
  readonly served: readonly Served[];
  readonly viewers: readonly History[];
}
