import { defineConfig } from 'vitest/config';
import { simdModule } from './scripts/simd-module.ts';

export default defineConfig({
  plugins: [simdModule()],
  test: {
    include: ['{src,signaling,scripts,bench}/**/*.test.{ts,tsx}'],
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
