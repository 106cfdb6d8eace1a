import { type Kernel, scalarKernel } from '../coding/kernel.ts';
import { type Bytes, concatBytes } from '../protocol/bytes.ts';

/** All that the engine does with media bytes, besides hashing them. A simulation does it on their sizes alone. */
export interface Payloads {
  join(parts: readonly Bytes[]): Bytes;
  /** Room for a coded block. */
  allocate(length: number): Bytes;
  readonly kernel: Kernel;
  /** Gives a faster kernel, or rejects. */
  readonly loadKernel?: () => Promise<Kernel>;
}

export const realPayloads: Payloads = {
  join: concatBytes,
  allocate: (length) => new Uint8Array(length),
  kernel: scalarKernel,
};
