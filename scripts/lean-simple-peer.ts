import { fileURLToPath } from 'node:url';
import type { Plugin } from 'vite';

const STAND_INS = fileURLToPath(new URL('../src/browser/node-stand-ins.ts', import.meta.url));
const EXPORT_FOR_PACKAGE = {
  'readable-stream': 'stream',
  buffer: 'buffer',
  debug: 'debug',
  randombytes: 'randombytes',
};

/** Bundles simple-peer without Node's streams and buffers, which are three quarters of its size. */
export function leanSimplePeer(): Plugin {
  return {
    name: 'lean-simple-peer',
    transform(code, id) {
      if (!id.endsWith('/node_modules/simple-peer/index.js')) return undefined;
      for (const [name, standIn] of Object.entries(EXPORT_FOR_PACKAGE)) {
        const call = `require('${name}')`;
        if (!code.includes(call)) this.error(`simple-peer no longer has ${call}. Check ${STAND_INS} against it.`);
        code = code.replace(call, () => `require(${JSON.stringify(STAND_INS)}).${standIn}`);
      }
      return { code, map: null };
    },
  };
}
