import { createPublicKey, verify } from 'node:crypto';
import { expect } from 'vitest';
import { hashBlocks } from '../../sealing/sealer.ts';
import { packagedPieceId } from '../../protocol/piece-id.ts';
import { decodeSeal, signatureOf } from '../../protocol/seal.ts';
import { parseSealing, SEAL_BOX_HEADER_BYTES, sealBoxBytes } from '../../protocol/sealed-file.ts';

export function sealingIn(manifest) {
  return parseSealing(/sealing:1"[ ,]value="([^"]+)"/i.exec(manifest)[1]);
}

export function expectSealed(file, { stream, key }, track, position) {
  const point = Buffer.from(key, 'base64url');
  const [x, y] = [point.subarray(1, 33), point.subarray(33)].map((half) => half.toString('base64url'));
  const publicKey = createPublicKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', x, y } });
  const seal = decodeSeal(file.subarray(SEAL_BOX_HEADER_BYTES, sealBoxBytes(file)));
  const { data, signature } = signatureOf(stream, seal);
  expect(verify('sha256', data, { key: publicKey, dsaEncoding: 'ieee-p1363' }, signature)).toBe(true);
  expect(seal).toMatchObject({
    piece: packagedPieceId(track, position),
    ...hashBlocks(file.subarray(sealBoxBytes(file))),
  });
}
