/** GF(2^8) modulo x^8 + x^4 + x^3 + x^2 + 1, in which 2 generates every element but 0. Addition is XOR. */
const POLYNOMIAL = 0x11d;

/** Twice as long as the group, so that a sum of two logarithms needs no reduction. */
const POWERS = new Uint8Array(510);
const LOGARITHMS = new Uint8Array(256);

for (let exponent = 0, power = 1; exponent < 255; exponent++) {
  POWERS[exponent] = POWERS[exponent + 255] = power;
  LOGARITHMS[power] = exponent;
  power = (power << 1) ^ (power & 128 ? POLYNOMIAL : 0);
}

export function multiply(a: number, b: number): number {
  return a && b && POWERS[LOGARITHMS[a]! + LOGARITHMS[b]!]!;
}

/** `a` must not be 0. */
export function inverse(a: number): number {
  return POWERS[255 - LOGARITHMS[a]!]!;
}

const products: (Uint8Array | undefined)[] = Array.from({ length: 256 });

function productsOf(factor: number): Uint8Array {
  return (products[factor] ??= Uint8Array.from({ length: 256 }, (_, value) => multiply(factor, value)));
}

/** target += factor × source, over the source's length. */
export function multiplyAdd(target: Uint8Array, source: Uint8Array, factor: number): void {
  if (!factor) return;
  const product = productsOf(factor);
  // Views cost more to make than a row of coefficients takes to multiply.
  const done = source.length < 256 ? 0 : multiplyAddWords(target, source, product);
  for (let index = done; index < source.length; index++) target[index]! ^= product[source[index]!]!;
}

/** Four bytes at a time, which is more than twice as fast. Returns how many it has done. */
function multiplyAddWords(target: Uint8Array, source: Uint8Array, product: Uint8Array): number {
  const [to, from] = [new DataView(target.buffer, target.byteOffset), new DataView(source.buffer, source.byteOffset)];
  const length = source.length & ~3;
  for (let index = 0; index < length; index += 4) {
    const word = from.getInt32(index, true);
    const low = product[word & 255]! | (product[(word >> 8) & 255]! << 8);
    const high = product[(word >> 16) & 255]! | (product[word >>> 24]! << 8);
    to.setInt32(index, to.getInt32(index, true) ^ low ^ (high << 16), true);
  }
  return length;
}
