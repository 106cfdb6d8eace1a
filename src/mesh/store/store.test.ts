import { expect, test } from 'vitest';
import { generateSealingKey, hashBlocks, Sealer } from '../../sealing/sealer.ts';
import { createWebCryptoChecker } from '../../browser/web-crypto-checker.ts';
import { decodeSeal } from '../../protocol/seal.ts';
import { MAX_STORED_PIECES, Store } from './store.ts';

const sealer = new Sealer(generateSealingKey());
const data = new Uint8Array(1000).fill(7);
const id = (position) => ({ track: 1, position, variant: 0 });

function sealOf(position, { stream = 'stream', by = sealer } = {}) {
  const content = { piece: id(position), sourceDigest: new Uint8Array(), sealedAtMs: 0, ...hashBlocks(data) };
  return decodeSeal(by.seal(stream, content));
}

function openStore(maxBytes = Infinity) {
  const store = new Store(createWebCryptoChecker(), maxBytes, { claimed() {}, sealed() {}, gained() {}, removed() {} });
  store.trust('stream', sealer.publicKey);
  return store;
}

test('takes a block only after its seal, and only if it matches', async () => {
  const store = openStore();
  const piece = store.open(id(1));
  expect(await store.addBlock(piece, 0, data, { hops: 1 })).toBe('useless');
  expect(await store.addSeal(piece, sealOf(1))).toBe('accepted');
  expect(await store.addBlock(piece, 0, data.with(999, 8), { hops: 1 })).toBe('false');
  expect(await store.addBlock(piece, 1, data, { hops: 1 })).toBe('false');
  expect(piece.held).toBe(0n);
  expect(await store.addBlock(piece, 0, data, { hops: 1 })).toBe('accepted');
  expect(piece.complete).toBe(true);
});

test('a seal cannot be replayed for another piece or stream, and one under an unknown key is no lie', async () => {
  const store = openStore();
  const piece = store.open(id(1));
  expect(await store.addSeal(piece, sealOf(2))).toBe('useless');
  expect(await store.addSeal(piece, sealOf(1, { stream: 'another' }))).toBe('false');
  expect(await store.addSeal(piece, sealOf(1, { by: new Sealer(generateSealingKey()) }))).toBe('useless');
  expect(piece.seal).toBeUndefined();
});

test('evicts the least recently used pieces, but none that the player waits for', async () => {
  const store = openStore(3000);
  store.pin(store.open(id(1)), true);
  for (const position of [1, 2, 3, 4, 5]) await store.addSeal(store.open(id(position)), sealOf(position));
  expect([...store.all()].map((piece) => piece.id.position)).toEqual([1, 4, 5]);
  expect(store.storedBytes).toBe(3000);
});

test('holds a bounded number of pieces, however small', () => {
  const store = openStore();
  for (let position = 0; position < 2 * MAX_STORED_PIECES; position++) store.open(id(position));
  expect([...store.all()]).toHaveLength(MAX_STORED_PIECES);
});
