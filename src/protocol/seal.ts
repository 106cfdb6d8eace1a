import { type Bytes, concatBytes, utf8 } from './bytes.ts';
import { type PieceId, readPieceId, writePieceId } from './piece-id.ts';
import { MalformedError, WireReader, WireWriter } from './wire.ts';

const SEAL_VERSION = 1;
const HASH_BYTES = 32;
export const SIGNATURE_BYTES = 64;
const KIB = 1024;
export const MIN_BLOCK_BYTES = 16 * KIB;

export const MAX_BLOCK_BYTES = 64 * KIB;
export const MAX_BLOCKS = 1024;
export const MAX_PIECE_BYTES = MAX_BLOCKS * MAX_BLOCK_BYTES;

/** What a sealer vouches for. */
export interface SealContent {
  /** `shortHash` of the base64url public key, so that a seal under an unknown key is told from a forged one. */
  readonly keyId: number;
  readonly piece: PieceId;
  /** The notary's seals only: SHA-256 of `canonicalSource`. A digest, since a URL may hold a token. Else empty. */
  readonly sourceDigest: Bytes;
  /** The notary's seals only: when it fetched the piece, in Unix time. Else 0. */
  readonly sealedAtMs: number;
  readonly length: number;
  readonly blockBytes: number;
  /** SHA-256 of each block. */
  readonly hashes: readonly Bytes[];
}

export interface Seal extends SealContent {
  /** The whole seal as it travels: the content, then the signature. */
  readonly encoded: Bytes;
  /** The notary's signature of `vouchedBytes`. It travels beside the seal, and may have been lost or forged on the way. */
  readonly voucher?: Bytes;
}

/** Small blocks are forwarded sooner; large ones keep a long piece's seal and buffer maps short. */
export function blockBytesFor(length: number): number {
  if (length <= 64 * MIN_BLOCK_BYTES) return MIN_BLOCK_BYTES;
  return length <= 256 * MIN_BLOCK_BYTES ? 2 * MIN_BLOCK_BYTES : MAX_BLOCK_BYTES;
}

/** The stream's name is signed but not sent, so a seal fails in any other stream. */
function signedBytes(stream: string, content: Uint8Array): Bytes {
  return concatBytes([utf8(`layercast seal\0${stream}\0`), content]);
}

/**
 * What the notary signs to say which very URL it fetched. The seal's own source digest leaves well-known tokens out, as
 * the first release needs, and a token may choose the film.
 */
export function vouchedBytes(encodedSeal: Uint8Array, exactDigest: Uint8Array): Bytes {
  return concatBytes([utf8('layercast voucher\0'), exactDigest, encodedSeal]);
}

/** `sign` is ECDSA on P-256 with SHA-256, giving r and s in 64 bytes. */
export function encodeSeal(stream: string, content: SealContent, sign: (data: Bytes) => Uint8Array): Bytes {
  const writer = writePieceId(new WireWriter().u8(SEAL_VERSION).u32(content.keyId), content.piece)
    .u8(content.sourceDigest.length)
    .bytes(content.sourceDigest)
    .varint(content.sealedAtMs)
    .varint(content.length)
    .u8(content.blockBytes / KIB);
  for (const hash of content.hashes) writer.bytes(hash);
  const unsigned = writer.finish();
  return concatBytes([unsigned, sign(signedBytes(stream, unsigned))]);
}

/** Reads a seal without checking its signature. Throws `MalformedError`. */
export function decodeSeal(encoded: Bytes): Seal {
  const reader = new WireReader(encoded);
  const version = reader.u8();
  if (version !== SEAL_VERSION) throw new MalformedError(`Seal version ${version} is not supported.`);
  const keyId = reader.u32();
  const piece = readPieceId(reader);
  const sourceDigest = reader.bytes(reader.u8());
  const sealedAtMs = reader.varint();
  const length = reader.varint(MAX_PIECE_BYTES);
  const blockBytes = reader.u8() * KIB;
  const blockCount = Math.ceil(length / blockBytes);
  if (blockBytes < MIN_BLOCK_BYTES || blockBytes > MAX_BLOCK_BYTES || blockCount < 1 || blockCount > MAX_BLOCKS) {
    throw new MalformedError("The seal's sizes are out of range.");
  }
  const hashes = Array.from({ length: blockCount }, () => reader.bytes(HASH_BYTES));
  if (reader.remaining !== SIGNATURE_BYTES) throw new MalformedError("The seal's signature has the wrong length.");
  return { keyId, piece, sourceDigest, sealedAtMs, length, blockBytes, hashes, encoded };
}

/** The two inputs of a signature check. */
export function signatureOf(stream: string, { encoded }: Seal): { data: Bytes; signature: Bytes } {
  return {
    data: signedBytes(stream, encoded.subarray(0, -SIGNATURE_BYTES)),
    signature: encoded.subarray(-SIGNATURE_BYTES),
  };
}
