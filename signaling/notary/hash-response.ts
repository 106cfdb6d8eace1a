import type { IncomingMessage } from 'node:http';
import { pipeline, type Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import type { ByteRange } from '../../src/protocol/canonical-url.ts';
import { MAX_PIECE_BYTES } from '../../src/protocol/seal.ts';
import type { BlockHashes } from '../sealer.ts';
import { BlockHasher } from './block-hasher.ts';
import { NotaryFailure } from './failure.ts';
import { variesByViewer } from './origin-client.ts';

const DECODERS = new Map<string, () => Transform>([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);
const SNIFFED_BYTES = 512;
const TAB = 9;

export function tooLarge(): NotaryFailure {
  return new NotaryFailure('not-shareable', `The notary reads at most ${MAX_PIECE_BYTES / 2 ** 20} MiB for a piece.`);
}

/** Hashes the bytes that a viewer's player would get for the same request. Throws unless they are whole and public. */
export async function hashResponse(response: IncomingMessage, range: ByteRange | undefined): Promise<BlockHashes> {
  const encoding = response.headers['content-encoding']?.toLowerCase().replace(/^identity$/, '');
  checkStatus(response, range, encoding);
  checkPublic(response);
  // An origin that ignores Range sends the whole file, and the piece is cut from that.
  const cut = response.statusCode === 200 ? range : undefined;
  if (!range && !encoding) checkLength(response);
  if (cut && cut.end > MAX_PIECE_BYTES) throw tooLarge();

  const hasher = new BlockHasher();
  let offset = 0;
  for await (const chunk of decoded(response, encoding) as AsyncIterable<Buffer>) {
    if (offset === 0) checkNotErrorPage(response, chunk);
    hasher.update(cut ? chunk.subarray(Math.max(0, cut.start - offset), cut.end - offset) : chunk);
    offset += chunk.length;
    if (cut && offset >= cut.end) break;
    if (offset > MAX_PIECE_BYTES) throw tooLarge();
  }
  const blocks = hasher.finish();
  if (range && blocks.length !== range.end - range.start) throw failed('The file does not hold the whole range.');
  if (blocks.length === 0) throw failed('The origin sent an empty piece.');
  return blocks;
}

function checkStatus({ statusCode, headers }: IncomingMessage, range?: ByteRange, encoding?: string): void {
  if (statusCode === 200) return;
  if (statusCode !== 206 || !range) throw failed(`The origin answered ${statusCode}.`);
  if (!headers['content-range']?.startsWith(`bytes ${range.start}-${range.end - 1}/`)) {
    throw failed('The origin sent another range than was asked for.');
  }
  if (encoding) throw new NotaryFailure('not-shareable', 'The origin sent a range of a compressed file.');
}

function checkPublic(response: IncomingMessage): void {
  // `private="Set-Cookie"` is about that header alone, so it does not match.
  if (/(^|,)\s*private\s*(,|$)/i.test(response.headers['cache-control'] ?? '')) {
    throw new NotaryFailure('not-shareable', 'The origin marks this piece Cache-Control: private.');
  }
  if (variesByViewer(response)) {
    throw new NotaryFailure('not-shareable', "The origin's Vary header says that this piece differs between viewers.");
  }
}

function checkLength({ headers }: IncomingMessage): void {
  if (Number(headers['content-length']) > MAX_PIECE_BYTES) throw tooLarge();
  if (headers['content-length'] === undefined && !/chunked$/i.test(headers['transfer-encoding'] ?? '')) {
    throw new NotaryFailure(
      'not-shareable',
      'The origin sends no Content-Length, so a piece cut short would not show.',
    );
  }
}

/** Some origins answer a bad token with 200 and a page. Others label media as HTML, so the label is not enough. */
function checkNotErrorPage({ headers }: IncomingMessage, head: Buffer): void {
  if (!/^(text\/html|application\/json)/i.test(headers['content-type'] ?? '')) return;
  if (head.subarray(0, SNIFFED_BYTES).every((byte) => byte >= TAB)) throw failed('The origin sent a page, not media.');
}

function decoded(response: IncomingMessage, encoding: string | undefined): Readable {
  if (!encoding) return response;
  const createDecoder = DECODERS.get(encoding);
  if (!createDecoder) throw new NotaryFailure('not-shareable', 'The origin uses an unknown Content-Encoding.');
  // An error on either side reaches whoever reads the decoder.
  return pipeline(response, createDecoder(), () => {});
}

function failed(message: string): NotaryFailure {
  return new NotaryFailure('fetch-failed', message);
}
