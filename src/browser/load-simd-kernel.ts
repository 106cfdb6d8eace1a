import module from 'virtual:simd-module';
import type { Kernel } from '../coding/kernel.ts';
import { createSimdKernel } from '../coding/simd-kernel.ts';
import { fromBase64Url } from '../protocol/bytes.ts';

export function loadSimdKernel(): Promise<Kernel> {
  return createSimdKernel(fromBase64Url(module));
}
