import type { Bytes } from '../protocol/bytes.ts';
import type { ByteRange } from '../protocol/canonical-url.ts';

export const RANGE_NOT_SATISFIABLE = 416;

export interface OriginRequest {
  readonly url: string;
  readonly range?: ByteRange;
  readonly signal: AbortSignal;
  /**
   * Takes the body, in order, in one call or many. `offset` is the chunk's place in the file, so it starts at 0 when
   * the origin ignores the range. The engine keeps the chunk: it must not be changed or detached afterwards.
   */
  readonly onChunk: (chunk: Bytes, offset: number) => void;
  /** Set for a small range that only checks a piece, and must not pass for a slow transfer of it. */
  readonly sample?: { readonly onFileBytes: (bytes: number) => void };
}

/** One HTTP request, with no retry. Its rejection reaches the player unchanged, and should have the HTTP `status`. */
export type Origin = (request: OriginRequest) => Promise<void>;

/** 0 for a failure with no answer. */
export function statusOf(error: unknown): number {
  const { status } = Object(error) as { status?: unknown };
  return typeof status === 'number' ? status : 0;
}

/** An answer to a range request that a request for the whole piece would get too. */
export function isRefusal(error: unknown): boolean {
  const status = statusOf(error);
  return status > 400 && status !== RANGE_NOT_SATISFIABLE && status !== 501;
}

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
