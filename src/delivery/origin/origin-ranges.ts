import type { Payloads } from '../../ports/payloads.ts';
import { blockLength, type Piece } from '../../mesh/store/piece.ts';
import type { Store, Verdict } from '../../mesh/store/store.ts';
import { blockRuns, type BlockSet } from '../../protocol/block-set.ts';
import type { Seal } from '../../protocol/seal.ts';
import { ChunkList, clip } from './chunk-list.ts';
import type { Origin } from '../../ports/origin.ts';

export interface RangeFetch {
  readonly origin: Origin;
  readonly payloads: Payloads;
  readonly url: string;
  /** Where the piece starts in its file. */
  readonly pieceOffset: number;
  readonly signal: AbortSignal;
}

/**
 * Takes some blocks of a sealed piece from the origin, one request for each run of them. Rejects if a request fails,
 * and gives false if the origin's file is not the one that was sealed. When the origin ignores ranges, its first answer serves for
 * all the runs and the other requests are aborted.
 */
export async function fetchBlocks(
  store: Store,
  piece: Piece,
  seal: Seal,
  blocks: BlockSet,
  { origin, payloads, url, pieceOffset, signal }: RangeFetch,
): Promise<boolean> {
  const runs = blockRuns(blocks).map((run) => ({ ...run, aborter: new AbortController(), isDone: false }));
  const checks: Promise<Verdict>[] = [];
  const abortAll = (): void => runs.forEach(({ aborter, isDone }) => isDone || aborter.abort(signal.reason));
  const offsetOf = (index: number): number => pieceOffset + Math.min(index * seal.blockBytes, seal.length);

  async function fetchRun(run: (typeof runs)[number]): Promise<void> {
    const body = new ChunkList(payloads);
    let { start, end } = run;
    let next: number | undefined;
    const request = origin({
      url,
      range: { start: offsetOf(start), end: offsetOf(end) },
      signal: run.aborter.signal,
      onChunk: (chunk, offset) => {
        if (next === undefined && offset < offsetOf(start)) {
          [start, end] = [0, piece.blockCount];
          for (const other of runs) if (other !== run) other.aborter.abort();
        }
        body.push(clip(chunk, offset, { start: offsetOf(start), end: offsetOf(end) }));
        for (next ??= start; next < end && offsetOf(next + 1) - offsetOf(start) <= body.length; next++) {
          const at = offsetOf(next) - offsetOf(start);
          checks.push(store.addBlock(piece, next, body.slice(at, at + blockLength(seal, next)), 'origin'));
        }
      },
    });
    await request.catch((error: unknown) => {
      if (!run.aborter.signal.aborted) throw error;
    });
    run.isDone = true;
  }

  signal.addEventListener('abort', abortAll);
  try {
    await Promise.all(runs.map(fetchRun));
    await Promise.all(checks);
    return !(blocks & piece.missing);
  } finally {
    signal.removeEventListener('abort', abortAll);
    abortAll();
  }
}
