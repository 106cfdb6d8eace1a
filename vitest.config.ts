import { defineConfig } from 'vitest/config';
import { simdModule } from './scripts/simd-module.ts';

export default defineConfig({
  plugins: [simdModule()],
  test: {
    include: ['{src,signaling,scripts,bench}/**/*.test.{ts,tsx}'],
    // By default one core is left idle, which on two is half.
    maxWorkers: '100%',
    // A process for each file would cost more than most files' tests.
    isolate: false,
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
