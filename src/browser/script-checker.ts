import { sha256 } from '@noble/hashes/sha2.js';
import type { Checker } from '../mesh/ports.ts';
import { type Bytes, fromBase64Url } from '../protocol/bytes.ts';
import { isSigned } from './p256.ts';

/** For pages without WebCrypto, which browsers give only to HTTPS and localhost. */
export const scriptChecker: Checker = {
  sha256: async (data) => sha256(data) as Bytes,
  async verify(key, data, signature) {
    try {
      return isSigned(fromBase64Url(key), sha256(data) as Bytes, signature);
    } catch {
      return false;
    }
  },
};
