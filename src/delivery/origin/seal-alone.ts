import { decodeSeal, MIN_BLOCK_BYTES, type Seal } from '../../protocol/seal.ts';
import { SEAL_BOX_HEADER_BYTES, sealBoxBytes } from '../../protocol/sealed-file.ts';
import type { DeliveryContext } from '../delivery-context.ts';
import type { Origin } from '../../ports/origin.ts';
import type { PieceRequest } from '../piece-request.ts';
import { ChunkList } from './chunk-list.ts';

/** A seal has a hash of 32 bytes for each block, and a piece may be twice its track's usual size. */
function headBytesFor(usualBytes: number): number {
  return 256 + 64 * Math.ceil(usualBytes / MIN_BLOCK_BYTES);
}

/** Reads a packaged piece's seal from the front of its file. Gives nothing if it is longer than expected, and throws if it is none. */
export async function readSeal(
  { payloads }: Pick<DeliveryContext, 'payloads'>,
  origin: Origin,
  { url, range }: Pick<PieceRequest, 'url' | 'range'>,
  usualBytes: number,
  signal: AbortSignal,
): Promise<Seal | undefined> {
  const head = new ChunkList(payloads);
  const start = range?.start ?? 0;
  await origin({
    url,
    range: { start, end: start + headBytesFor(usualBytes) },
    signal,
    onChunk: (chunk) => head.push(chunk),
  });
  const boxBytes = sealBoxBytes(head.slice(0, SEAL_BOX_HEADER_BYTES));
  return boxBytes <= head.length ? decodeSeal(head.slice(SEAL_BOX_HEADER_BYTES, boxBytes)) : undefined;
}
