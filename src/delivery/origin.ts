import type { Bytes } from '../protocol/bytes.ts';
import type { ByteRange } from '../protocol/canonical-url.ts';

export interface OriginRequest {
  readonly url: string;
  readonly range?: ByteRange;
  readonly signal: AbortSignal;
  /**
   * Takes the body, in order, in one call or many. `offset` is the chunk's place in the file, so it starts at 0 when
   * the origin ignores the range. The engine keeps the chunk: it must not be changed or detached afterwards.
   */
  readonly onChunk: (chunk: Bytes, offset: number) => void;
}

/** One HTTP request, with no retry. Its rejection reaches the player unchanged, and should have the HTTP `status`. */
export type Origin = (request: OriginRequest) => Promise<void>;

/** How the default `Origin` fails. */
export class OriginError extends Error {
  constructor(
    message: string,
    /** 0 when no answer came. */
    readonly status: number,
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}
