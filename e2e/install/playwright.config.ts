import { defineConfig } from '@playwright/test';
import base from '../../playwright.config.ts';

// These tests install from the npm registry, which is too slow for every run. `npm run test:install` runs them.
export default defineConfig({
  ...base,
  testDir: '.',
  testMatch: '*.slow.ts',
  globalSetup: undefined,
  timeout: 600_000,
});
