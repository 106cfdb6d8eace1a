import { p256 } from '@noble/curves/nist.js';
import { sha256 } from '@noble/hashes/sha2.js';
import type { Checker } from '../ports/ports.ts';
import { type Bytes, fromBase64Url } from '../protocol/bytes.ts';

/** For pages without WebCrypto, which browsers give only to HTTPS and localhost. */
export const scriptChecker: Checker = {
  sha256: async (data) => sha256(data) as Bytes,
  async verify(key, data, signature) {
    try {
      // Half of OpenSSL's signatures have a high s, which WebCrypto accepts.
      return p256.verify(signature, data, fromBase64Url(key), { lowS: false });
    } catch {
      return false;
    }
  },
};
