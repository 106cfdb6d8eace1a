import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { scratch } from '../testing/media.ts';
import { encoderConfig } from './encoder-config.ts';
import { libvpxCandidates, loadLibvpx } from './libvpx.ts';

const path = scratch();

it('refuses a libvpx whose settings have moved', async () => {
  const libvpx = await loadLibvpx();
  const moved = {
    ...libvpx,
    defaultConfig(config) {
      const status = libvpx.defaultConfig(config);
      config.copyWithin(160, 156);
      return status;
    },
  };
  expect(encoderConfig(libvpx, { g_w: 64 }).readInt32LE(12)).toBe(64);
  expect(() => encoderConfig(moved, {})).toThrow(/unknown way/);
});

it('looks for libvpx along the PATH on Windows', () => {
  for (const name of ['libvpx-1.dll', 'other.dll']) writeFileSync(path(name), '');
  expect(libvpxCandidates('win32', { PATH: `${path('absent')};${path()}` })).toEqual([path('libvpx-1.dll')]);
});
