import { createHash } from 'node:crypto';
import { expect } from 'vitest';
import { fromBase64Url } from '../../src/protocol/bytes.ts';
import { decodeSeal } from '../../src/protocol/seal.ts';
import { hashBlocks } from '../../src/sealing/sealer.ts';
import { startHttp, startSignaling } from './loopback.ts';

/** Bytes that look random, and are the same for the same name. */
export function media(name, length = 50_000) {
  return createHash('shake128', { outputLength: length }).update(name).digest();
}

/** An allowed origin, and a room of two who watch it. */
export async function startRoom(handler, options = {}) {
  const origin = await startHttp(handler);
  const site = await startSignaling({ ...options, origins: [origin.url, ...(options.origins ?? [])] });
  const join = (fields) => site.join({ url: `${origin.url}/live.m3u8`, ...fields });
  return { origin, site, join, viewer: await join(), other: await join(), piece: `${origin.url}/7.ts` };
}

export function sealOf(answer) {
  expect(answer).toEqual({
    type: 'notarized',
    ref: expect.any(Number),
    seal: expect.any(String),
    voucher: expect.any(String),
  });
  return decodeSeal(fromBase64Url(answer.seal));
}

export function expectSealFor(answer, bytes) {
  expect(sealOf(answer)).toMatchObject(hashBlocks(bytes));
}

export function expectFailure(answer, code, message = /./) {
  expect(answer).toMatchObject({ type: 'not-notarized', code, message: expect.stringMatching(message) });
}
