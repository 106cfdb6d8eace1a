import { createECDH, createHash, createPrivateKey, sign, verify } from 'node:crypto';
import { expect, test } from 'vitest';
import { isSigned } from './p256.ts';

const ORDER = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
const bytesOf = (...numbers) => Buffer.from(numbers.map((n) => n.toString(16).padStart(64, '0')).join(''), 'hex');
const numberOf = (bytes) => BigInt(`0x${bytes.toString('hex')}`);
const sha256 = (data) => createHash('sha256').update(data).digest();

function signed(secret, data) {
  const pair = createECDH('prime256v1');
  pair.setPrivateKey(bytesOf(secret));
  const point = pair.getPublicKey();
  const [d, x, y] = [bytesOf(secret), point.subarray(1, 33), point.subarray(33)].map((b) => b.toString('base64url'));
  const key = createPrivateKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', d, x, y } });
  const options = { key, dsaEncoding: 'ieee-p1363' };
  const signature = sign('sha256', data, options);
  return { point, signature, byOpenSsl: (other) => verify('sha256', data, options, other) };
}

// The first two keys are the base point and its opposite, which an incomplete addition law gets wrong.
test.each([1n, ORDER - 1n, 2n, ...['a', 'b', 'c'].map((seed) => numberOf(sha256(seed)))])(
  'agrees with OpenSSL on good and odd signatures under key %#',
  (secret) => {
    const data = Buffer.from(`a seal ${secret}`);
    const { point, signature, byOpenSsl } = signed(secret, data);
    const [r, s] = [numberOf(signature.subarray(0, 32)), numberOf(signature.subarray(32))];
    const good = [bytesOf(r, s), bytesOf(r, ORDER - s)];
    const odd = [0n, 1n, ORDER, 2n ** 256n - 1n].flatMap((n) => [bytesOf(n, s), bytesOf(r, n), bytesOf(n, n)]);
    // With the second key, an r that equals the digest makes the sum the point at infinity.
    odd.push(bytesOf(numberOf(sha256(data)), s), bytesOf(r ^ 1n, s), bytesOf(r, s ^ 1n), bytesOf(s, r), bytesOf(r));
    for (const each of [...good, ...odd]) {
      expect([isSigned(point, sha256(data), each), byOpenSsl(each)]).toEqual(Array(2).fill(good.includes(each)));
    }
    expect(isSigned(point, sha256('other data'), signature)).toBe(false);
    for (const at of [0, 1, 64]) expect(isSigned(point.with(at, point[at] ^ 1), sha256(data), signature)).toBe(false);
  },
);
