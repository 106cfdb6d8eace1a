import type { Plugin } from 'vite';
import wabt from 'wabt';
import { SIMD_SOURCE } from '../src/coding/simd-source.ts';
import { type Bytes, toBase64Url } from '../src/protocol/bytes.ts';

const NAME = 'virtual:simd-module';

export async function assembleSimdModule(): Promise<Bytes> {
  const module = (await wabt()).parseWat('simd-source.ts', SIMD_SOURCE, { simd: true });
  module.validate();
  return new Uint8Array(module.toBinary({}).buffer);
}

/** Gives the kernel as text in a script, so that no site has to configure its bundler or server for WebAssembly. */
export function simdModule(): Plugin {
  return {
    name: 'simd-module',
    resolveId: (id) => (id === NAME ? `\0${NAME}` : undefined),
    load: async (id) =>
      id === `\0${NAME}` ? `export default '${toBase64Url(await assembleSimdModule())}';` : undefined,
  };
}
