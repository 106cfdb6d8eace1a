import { expect, test } from 'vitest';
import { generateSealingKey, hashBlocks, Sealer } from '../sealing/sealer.ts';
import { packagedPieceId } from '../protocol/piece-id.ts';
import { decodeSeal, signatureOf } from '../protocol/seal.ts';
import { fallbackChecker } from './fallback-checker.ts';
import { createWebCryptoChecker } from './web-crypto-checker.ts';

const ORDER = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;

/** The other valid signature with the same r. One of the two has a high s. */
function mirrored(signature) {
  const s = BigInt(`0x${Buffer.from(signature.subarray(32)).toString('hex')}`);
  return Uint8Array.of(...signature.subarray(0, 32), ...Buffer.from((ORDER - s).toString(16).padStart(64, '0'), 'hex'));
}

test.each([
  ['the fallback', fallbackChecker],
  ['WebCrypto', createWebCryptoChecker()],
])('%s takes real seals and blocks, and nothing else', async (_, { sha256, verify }) => {
  const [sealer, other] = [0, 1].map(() => new Sealer(generateSealingKey()));
  for (let position = 0; position < 4; position++) {
    const block = new Uint8Array(1000).fill(position);
    const content = { piece: packagedPieceId('v', position), sourceDigest: new Uint8Array(), sealedAtMs: 0 };
    const seal = decodeSeal(sealer.seal('stream', { ...content, ...hashBlocks(block) }));
    const { data, signature } = signatureOf('stream', seal);
    expect([...(await sha256(block))]).toEqual([...seal.hashes[0]]);
    expect(await verify(sealer.publicKey, data, signature)).toBe(true);
    if (position) continue;
    expect(await verify(sealer.publicKey, data, mirrored(signature))).toBe(true);
    expect(await verify(sealer.publicKey, data, signature.subarray(1))).toBe(false);
    expect(await verify(other.publicKey, data, signature)).toBe(false);
    expect(await verify(sealer.publicKey, signatureOf('another', seal).data, signature)).toBe(false);
    expect(await verify(sealer.publicKey, data, new Uint8Array(64))).toBe(false);
    expect(await verify('not a key', data, signature)).toBe(false);
  }
});
