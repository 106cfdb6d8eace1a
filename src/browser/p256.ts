// Checking only, so there is no secret for timing to give away. @noble/curves would add 12 kB gzip, over the size budget.
import type { Bytes } from '../protocol/bytes.ts';

/** Projective, with a `z` of 0 for the point at infinity. Coordinates may be negative. */
type Point = readonly [x: bigint, y: bigint, z: bigint];

const PRIME = 0xffffffff00000001000000000000000000000000ffffffffffffffffffffffffn;
const ORDER = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
const B = 0x5ac635d8aa3a93e7b3ebbd55769886bc651d06b0cc53b0f63bce3c3e27d2604bn;
const BASE: Point = [
  0x6b17d1f2e12c4247f8bce6e563a440f277037d812deb33a0f4a13945d898c296n,
  0x4fe342e2fe1a7f9b8ee7eb4a7c0f9e162bce33576b315ececbb6406837bf51f5n,
  1n,
];
const UNCOMPRESSED = 4;

/** ECDSA on P-256. The key is an uncompressed point, and the signature is r and s. */
export function isSigned(key: Bytes, digest: Bytes, signature: Bytes): boolean {
  if (key.length !== 65 || key[0] !== UNCOMPRESSED || signature.length !== 64) return false;
  const [x, y, r, s] = [numberAt(key, 1), numberAt(key, 33), numberAt(signature, 0), numberAt(signature, 32)];
  const isOnCurve = x < PRIME && y < PRIME && (x ** 3n - 3n * x + B - y * y) % PRIME === 0n;
  if (!isOnCurve || !r || !s || r >= ORDER || s >= ORDER) return false;
  const w = inverse(s, ORDER);
  const [sumX, , sumZ] = sumOfMultiples((numberAt(digest, 0) * w) % ORDER, BASE, (r * w) % ORDER, [x, y, 1n]);
  return sumZ !== 0n && ((((sumX * inverse(sumZ, PRIME)) % PRIME) + PRIME) % PRIME) % ORDER === r;
}

function numberAt(bytes: Bytes, start: number): bigint {
  return bytes.subarray(start, start + 32).reduce((value, byte) => (value << 8n) | BigInt(byte), 0n);
}

/** By Fermat's little theorem. */
function inverse(value: bigint, prime: bigint): bigint {
  let power = 1n;
  for (const bit of (prime - 2n).toString(2)) power = (power * power * (bit === '1' ? value : 1n)) % prime;
  return power;
}

function sumOfMultiples(m: bigint, p: Point, n: bigint, q: Point): Point {
  const addends = [undefined, p, q, add(p, q)];
  let sum: Point = [0n, 1n, 0n];
  for (let bit = 255n; bit >= 0n; bit--) {
    const addend = addends[Number(((m >> bit) & 1n) + 2n * ((n >> bit) & 1n))];
    sum = add(sum, sum);
    if (addend) sum = add(sum, addend);
  }
  return sum;
}

/** The complete addition law for a = −3: it has no special case for equal points, opposite ones or infinity. */
function add([x1, y1, z1]: Point, [x2, y2, z2]: Point): Point {
  const [xx, yy, zz] = [(x1 * x2) % PRIME, (y1 * y2) % PRIME, (z1 * z2) % PRIME];
  const [xy, xz, yz] = [(x1 * y2 + x2 * y1) % PRIME, (x1 * z2 + x2 * z1) % PRIME, (y1 * z2 + y2 * z1) % PRIME];
  const u = (3n * (B * zz - xz)) % PRIME;
  const v = (3n * (B * xz - xx - 3n * zz)) % PRIME;
  const w = 3n * (xx - zz);
  return [(xy * (yy - u) - yz * v) % PRIME, (w * v + (yy + u) * (yy - u)) % PRIME, (yz * (yy + u) + xy * w) % PRIME];
}
