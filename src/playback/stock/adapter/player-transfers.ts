import type { Engine } from '../../../delivery/engine-api.ts';
import type { Origin, OriginRequest } from '../../../ports/origin.ts';
import type { PieceRequest } from '../../../delivery/piece-request.ts';
import type { Bytes } from '../../../protocol/bytes.ts';
import type { ByteRange } from '../../../protocol/canonical-url.ts';

/** A player's own ways to the origin, for one segment. All reject with `TransferFailure`. */
export interface PlayerTransfers {
  /** The request that the player would have made without us, timed by the player. Called at most once. */
  whole(): Promise<Bytes>;
  /** The same request for another range. */
  part(range: ByteRange, signal: AbortSignal): Promise<Bytes>;
  /** The same for a sample, which the player must not take for the start of the segment's transfer. */
  sample(range: ByteRange, signal: AbortSignal): Promise<Sample>;
}

export interface Sample {
  readonly body: Bytes;
  /** Absent where CORS hides the header. */
  readonly contentRange: string | undefined;
}

/** A failure in the player's own loader, kept back until it is known to decide the segment's fate. */
export class TransferFailure extends Error {
  constructor(
    /** 0 when no answer came. */
    readonly status: number,
    /** Tells the player, in its loader's own words. */
    readonly report: () => void,
  ) {
    super(`The player's request to the origin failed with status ${status}.`);
  }
}

export interface LoadedSegment {
  /** The player's own, which it may detach. */
  readonly data: ArrayBuffer;
  /** The rate to make the player believe, given what it believes so far. Absent when it has timed the transfer itself. */
  readonly rateAfter?: (believedBitsPerSecond: number) => number;
  /** The share that came from neighbours. Absent if none did. */
  readonly peerShare?: number;
}

/** A player's loader hands over nothing until an answer is whole. */
function originOf(transfer: (request: OriginRequest) => Promise<Bytes>): Origin {
  return async (asked) => {
    const { range, signal, onChunk } = asked;
    const body = await transfer(asked);
    signal.throwIfAborted();
    const ignoredRange = !range || body.length > range.end - range.start;
    onChunk(body, ignoredRange ? 0 : range.start);
  };
}

/** A way to ranges of a segment that the player has not asked for, and must not hear of. */
export function rangesThrough(sample: PlayerTransfers['sample']): Origin {
  return originOf(async ({ range, signal }) => (await sample(range!, signal)).body);
}

/**
 * Gets a piece from the engine, which reaches the origin through the player. Should the engine give out, as when it is
 * destroyed, the player's own request goes on. Rejects with `TransferFailure`, or with the signal's reason.
 */
export async function getThroughPlayer(
  engine: Engine,
  request: Omit<PieceRequest, 'origin'>,
  transfers: PlayerTransfers,
): Promise<LoadedSegment> {
  let whole: Promise<Bytes> | undefined;
  async function transfer({ range, signal, sample }: OriginRequest): Promise<Bytes> {
    if (range && sample) {
      const { body, contentRange = '' } = await transfers.sample(range, signal);
      const [, fileBytes] = /\/(\d+)\s*$/.exec(contentRange) ?? [];
      if (fileBytes) sample.onFileBytes(Number(fileBytes));
      return body;
    }
    const isPart = range && (range.start !== request.range?.start || range.end !== request.range.end);
    return isPart ? transfers.part(range, signal) : (whole ??= transfers.whole());
  }
  const origin = originOf(transfer);
  try {
    const { bytes, peerBytes, bitsPerSecond, isLowerBound } = await engine.get({ ...request, origin });
    const peerShare = peerBytes / Math.max(1, bytes.length);
    const rateAfter = (believed: number): number => Math.max(bitsPerSecond, isLowerBound ? believed || 0 : 0);
    return whole && !peerBytes ? { data: bytes.buffer } : { data: bytes.buffer, rateAfter, peerShare };
  } catch (error) {
    request.signal?.throwIfAborted();
    if (error instanceof TransferFailure) throw error;
    return { data: (await (whole ?? transfers.whole())).slice().buffer };
  }
}
