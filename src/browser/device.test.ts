import { afterEach, expect, test, vi } from 'vitest';
import { isMetered, storeBytes } from './device.ts';

afterEach(() => vi.unstubAllGlobals());

test.each([
  [0.25, true, 16],
  [1, true, 24],
  [8, true, 96],
  [undefined, true, 48],
  [undefined, false, 96],
])('with %s GB of memory and touch %s, the store has %i MiB', (deviceMemory, matches, mebibytes) => {
  vi.stubGlobal('navigator', { deviceMemory });
  vi.stubGlobal('matchMedia', () => ({ matches }));
  expect(storeBytes()).toBe(mebibytes * 2 ** 20);
});

test.each([
  [undefined, false],
  [{ type: 'wifi', effectiveType: '3g', saveData: false }, false],
  [{ type: 'wifi', saveData: true }, true],
  [{ type: 'cellular' }, true],
])('the connection %j is metered: %s', (connection, metered) => {
  vi.stubGlobal('navigator', { connection });
  expect(isMetered()).toBe(metered);
});
