import fc from 'fast-check';
import { expect, test } from 'vitest';
import { blockIndices, blockRuns, firstBlocks } from './block-set.ts';
import { GENERATION_STATES } from './generations.ts';
import { decodePeerMessage, encodePeerMessage } from './peer-codec.ts';
import { decodeSeal, encodeSeal } from './seal.ts';
import { MalformedError } from './wire.ts';

const u32 = fc.integer({ min: 0, max: 0xffffffff });
const piece = fc.record({ track: u32, position: fc.maxSafeNat(), variant: u32 });
const blocks = fc.bigInt(0n, firstBlocks(1024));
const generations = fc.array(fc.constantFrom(...GENERATION_STATES), { maxLength: 128 });
const entry = fc
  .record({
    piece,
    claimed: fc.boolean(),
    promised: blocks,
    blockCount: fc.nat(1024),
    tag: fc.nat(0xffff),
    held: blocks,
    generations,
  })
  .map((any) => ({
    ...any,
    promised: any.promised & firstBlocks(any.blockCount),
    tag: any.blockCount && any.tag,
    held: any.held & firstBlocks(any.blockCount),
    generations: any.blockCount ? any.generations : [],
  }));
const seal = fc.tuple(piece, fc.integer({ min: 1, max: 100_000 })).map(([id, length]) => {
  const hashes = Array.from({ length: Math.ceil(length / 16384) }, () => new Uint8Array(32));
  const content = {
    keyId: 1,
    piece: id,
    sourceDigest: new Uint8Array(),
    sealedAtMs: 0,
    length,
    blockBytes: 16384,
    hashes,
  };
  return decodeSeal(encodeSeal('stream', content, () => new Uint8Array(64)));
});
const of = (type, fields) => fc.record({ type: fc.constant(type), ...fields });
const message = fc.oneof(
  of('maps', { entries: fc.array(entry) }),
  of('standing', { standing: fc.constantFrom(0, 1) }),
  of('request', { piece, withSeal: fc.boolean(), blocks }),
  of('cancel', { piece, blocks }),
  of('busy', { piece, blocks }),
  of('receipt', { piece, blocks }),
  of('ping', {}),
  of('voucher', { voucher: fc.uint8Array({ minLength: 64, maxLength: 64 }) }),
  of('pong', { heardAtMs: fc.maxSafeNat(), loaded: fc.boolean() }),
  of('seal', { seal }),
  of('block', { piece, index: fc.nat(1023), hops: fc.nat(255), data: fc.uint8Array() }),
  of('flow-request', { track: u32, stripes: blocks, afterPosition: fc.maxSafeNat() }),
  of('flow-grant', { track: u32, stripes: blocks }),
  of('status', { forwardedBytes: u32, spareUploadBitsPerSecond: u32, layers: fc.nat(255) }),
  of('profile', {
    profile: fc.record({
      qualityClass: fc.nat(3),
      quality: fc.nat(30).map((tenths) => tenths / 10),
      overlay: fc.option(u32, { nil: undefined }),
    }),
    newcomer: fc.boolean(),
  }),
  of('coded-request', { piece, generation: fc.nat(127), allowance: fc.nat(32) }),
  of('coded-block', {
    piece,
    generation: fc.nat(127),
    recoded: fc.boolean(),
    coefficients: fc.uint8Array({ maxLength: 32 }),
    data: fc.uint8Array(),
  }),
  of('flow-end', { track: u32, stripes: blocks }),
);

test('every message reads back as it was written', () => {
  fc.assert(
    fc.property(message, (sent) => void expect(decodePeerMessage(encodePeerMessage(sent))).toEqual(sent)),
    { seed: 1, numRuns: 500 },
  );
});

test('a damaged message is read or refused as malformed, never anything else', () => {
  fc.assert(
    fc.property(message, fc.nat(), fc.nat(255), fc.nat(), (sent, place, byte, length) => {
      const bytes = encodePeerMessage(sent);
      bytes[place % bytes.length] = byte;
      try {
        decodePeerMessage(bytes.subarray(0, length % (2 * bytes.length)));
      } catch (error) {
        expect(error).toBeInstanceOf(MalformedError);
      }
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test('version 1 has these bytes, and passes over types that it does not know', () => {
  const request = { type: 'request', piece: { track: 258, position: 300, variant: 0 }, withSeal: true, blocks: 0x105n };
  expect(Buffer.from(encodePeerMessage(request)).toString('hex')).toBe('0200000102ac020001020501');
  expect(decodePeerMessage(Uint8Array.of(200, 1, 2))).toBeUndefined();
});

test('a block set lists its blocks and their runs', () => {
  const set = 0b1101n | (0b11n << 31n) | (1n << 1023n);
  expect(blockIndices(set)).toEqual([0, 2, 3, 31, 32, 1023]);
  expect(blockRuns(set).map(({ start, end }) => `${start}-${end}`)).toEqual(['0-1', '2-4', '31-33', '1023-1024']);
});
