import { createHash, createPublicKey, generateKeyPairSync, type KeyObject, sign } from 'node:crypto';
import { type Bytes, toBase64Url } from '../protocol/bytes.ts';
import { shortHash } from '../protocol/piece-id.ts';
import { blockBytesFor, encodeSeal, type SealContent, vouchedBytes } from '../protocol/seal.ts';

const UNCOMPRESSED_POINT_BYTES = 65;

export type BlockHashes = Pick<SealContent, 'length' | 'blockBytes' | 'hashes'>;

export function sha256(data: Uint8Array | string): Bytes {
  return new Uint8Array(createHash('sha256').update(data).digest());
}

export function hashBlocks(piece: Uint8Array): BlockHashes {
  const blockBytes = blockBytesFor(piece.length);
  const hashes = Array.from({ length: Math.ceil(piece.length / blockBytes) }, (_, index) =>
    sha256(piece.subarray(index * blockBytes, (index + 1) * blockBytes)),
  );
  return { length: piece.length, blockBytes, hashes };
}

export function generateSealingKey(): KeyObject {
  return generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey;
}

/** Signs seals, for the packager and the notary alike. */
export class Sealer {
  /** As manifests and the welcome message carry it. */
  readonly publicKey: string;

  constructor(private readonly privateKey: KeyObject) {
    const spki = createPublicKey(privateKey).export({ type: 'spki', format: 'der' });
    this.publicKey = toBase64Url(spki.subarray(-UNCOMPRESSED_POINT_BYTES));
  }

  seal(stream: string, content: Omit<SealContent, 'keyId'>): Bytes {
    return encodeSeal(stream, { ...content, keyId: shortHash(this.publicKey) }, (data) => this.sign(data));
  }

  /** Says that the seal was made from the URL with this digest. */
  vouch(seal: Uint8Array, exactDigest: Uint8Array): Uint8Array {
    return this.sign(vouchedBytes(seal, exactDigest));
  }

  private sign(data: Uint8Array): Uint8Array {
    return sign('sha256', data, { key: this.privateKey, dsaEncoding: 'ieee-p1363' });
  }
}
