import { defineConfig } from 'vitest/config';
import { simdModule } from './scripts/simd-module.ts';

export default defineConfig({
  plugins: [simdModule()],
  test: {
    include: ['{src,signaling,scripts,bench,released}/**/*.test.{ts,tsx}'],
    // By default one core is left idle, which on two is half.
    maxWorkers: '100%',
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
