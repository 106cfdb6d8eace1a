import type { Checker } from '../ports/ports.ts';
import { fromBase64Url } from '../protocol/bytes.ts';

export function createWebCryptoChecker(): Checker {
  let imported: { text: string; key: Promise<CryptoKey> } | undefined;
  return {
    sha256: async (data) => new Uint8Array(await crypto.subtle.digest('SHA-256', data)),
    async verify(text, data, signature) {
      try {
        if (imported?.text !== text) {
          const curve = { name: 'ECDSA', namedCurve: 'P-256' };
          imported = { text, key: crypto.subtle.importKey('raw', fromBase64Url(text), curve, false, ['verify']) };
        }
        return await crypto.subtle.verify({ name: 'ECDSA', hash: 'SHA-256' }, await imported.key, signature, data);
      } catch {
        return false;
      }
    },
  };
}
