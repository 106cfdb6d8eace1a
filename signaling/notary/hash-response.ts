import type { IncomingMessage } from 'node:http';
import { pipeline, type Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import type { ByteRange } from '../../src/protocol/canonical-url.ts';
import { isText, TEXT_HEAD_BYTES } from '../../src/protocol/is-text.ts';
import { MAX_PIECE_BYTES } from '../../src/protocol/seal.ts';
import type { BlockHashes } from '../../src/sealing/sealer.ts';
import { BlockHasher } from './block-hasher.ts';
import { NotaryFailure } from './failure.ts';
import { checkSameForAll, keptPrivate, type OriginAnswer } from './origin-client.ts';

const DECODERS = new Map<string, () => Transform>([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);
/** A shorter range of media may be all letters, as a box's name is. */
const MIN_TEXT_RANGE_BYTES = 16;

export function tooLarge(): NotaryFailure {
  return new NotaryFailure('not-shareable', `The notary reads at most ${MAX_PIECE_BYTES / 2 ** 20} MiB for a piece.`);
}

/** Hashes the bytes that a viewer's player would get for the same request. Throws unless they are whole and public. */
export async function hashResponse(answer: OriginAnswer, range: ByteRange | undefined): Promise<BlockHashes> {
  const { response } = answer;
  const encoding = response.headers['content-encoding']?.toLowerCase().replace(/^identity$/, '');
  checkAdmitted(answer);
  checkStatus(response, range, encoding);
  checkPublic(answer);
  // An origin that ignores Range sends the whole file, and the piece is cut from that.
  const cut = response.statusCode === 200 ? range : undefined;
  if (!range && !encoding) checkLength(response);
  if (cut && cut.end > MAX_PIECE_BYTES) throw tooLarge();

  const hasher = new BlockHasher();
  let head = Buffer.alloc(0);
  let offset = 0;
  for await (const chunk of decoded(response, encoding) as AsyncIterable<Buffer>) {
    if (offset < TEXT_HEAD_BYTES) {
      head = Buffer.concat([head, chunk.subarray(0, TEXT_HEAD_BYTES - offset)]);
      if (head.length === TEXT_HEAD_BYTES) checkNotText(answer, head);
    }
    hasher.update(cut ? chunk.subarray(Math.max(0, cut.start - offset), Math.max(0, cut.end - offset)) : chunk);
    offset += chunk.length;
    if (cut && offset >= Math.max(cut.end, TEXT_HEAD_BYTES)) break;
    if (offset > MAX_PIECE_BYTES) throw tooLarge();
  }
  if (head.length < TEXT_HEAD_BYTES) checkNotText(answer, head);
  const blocks = hasher.finish();
  if (range && blocks.length !== range.end - range.start) throw failed('The file does not hold the whole range.');
  if (blocks.length === 0) throw failed('The origin sent an empty piece.');
  return blocks;
}

function checkAdmitted({ response: { statusCode }, origin }: OriginAnswer): void {
  if (statusCode !== 401 && statusCode !== 403) return;
  throw failed(`The origin ${origin} answered ${statusCode} to the notary. ${headerAdvice(origin)}`);
}

function headerAdvice(origin: string): string {
  return `Unless the viewer's token has expired, give the notary the header that the origin asks for: start the server with --origin-header '${origin} Name: value', or add it to the originHeaders of createSignaling.`;
}

function checkStatus({ statusCode, headers }: IncomingMessage, range?: ByteRange, encoding?: string): void {
  if (statusCode === 200) return;
  if (statusCode !== 206 || !range) throw failed(`The origin answered ${statusCode}.`);
  if (!headers['content-range']?.startsWith(`bytes ${range.start}-${range.end - 1}/`)) {
    throw failed('The origin sent another range than was asked for.');
  }
  if (encoding) throw new NotaryFailure('not-shareable', 'The origin sent a range of a compressed file.');
}

function checkPublic(answer: OriginAnswer): void {
  const { response, origin, sharesPrivate } = answer;
  // `private="Set-Cookie"` is about that header alone, so it does not match.
  if (!sharesPrivate && /(^|,)\s*private\s*(,|$)/i.test(response.headers['cache-control'] ?? '')) {
    throw keptPrivate(origin, 'marks this piece Cache-Control: private');
  }
  checkSameForAll(answer);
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

/** Some origins answer a bad token with 200 and an error. Either that or media may come under any content type. */
function checkNotText({ response, origin }: OriginAnswer, head: Buffer): void {
  if (response.statusCode === 206 && head.length < MIN_TEXT_RANGE_BYTES) return;
  if (isText(head)) throw failed(`The origin ${origin} sent text, not media. ${headerAdvice(origin)}`);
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
