import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { BUILT_IN } from '../built-in/index.ts';
import { loadScenario } from './load-scenario.ts';
import { parseScenario } from './parse-scenario.ts';

const FILE = { ...BUILT_IN['live-event'], description: 'Café' };
const TEXT = JSON.stringify(FILE, null, 2).replaceAll('\n', '\r\n');
const folder = mkdtempSync(join(tmpdir(), 'layercast-scenario-'));
afterAll(() => rmSync(folder, { recursive: true }));

function load(bytes) {
  writeFileSync(join(folder, 'mine.json'), bytes);
  return loadScenario(join(folder, 'mine.json'));
}

test.each(Object.keys(BUILT_IN))('%s reads the same from its printed file', async (name) => {
  expect((await load(JSON.stringify(BUILT_IN[name]))).variants).toEqual((await loadScenario(name)).variants);
});

test.each([
  ['UTF-8 with a mark', Buffer.from(`\uFEFF${TEXT}`)],
  ['UTF-16', Buffer.from(`\uFEFF${TEXT}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\uFEFF${TEXT}`, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(TEXT, 'latin1')],
])('reads a file with CRLF in %s', async (_, bytes) => {
  expect(await load(bytes)).toEqual(await load(JSON.stringify(FILE)));
});

test.each([
  [{ version: 2 }, 'version: expected 1'],
  [{ viewers: undefined }, 'viewers: missing'],
  [{ viewer: 5 }, 'viewer: there is no such field'],
  [{ classes: [{ name: 'a', upKbps: '1 Mbit', downKbps: 5 }] }, 'classes[0].upKbps: expected kbit/s'],
  [{ classes: [{ name: 'a', upKbps: 1, downKbps: 5, best: 'hd' }] }, 'classes[0].best: expected one of'],
  [{ stream: {} }, 'stream: give either'],
  [{ stream: { layersKbps: [[500], [400]] } }, 'stream.layersKbps[1][0]: expected more'],
  [{ player: { policy: 'look-ahead' } }, 'player.policy: expected a policy for this kind'],
  [{ player: { skips: true } }, 'player.skips: only the player of layers'],
  [{ sweep: { serverMbps: [5, 2], reaches: 0.8 } }, 'sweep.serverMbps: expected rising'],
  [{ sweep: { serverMbps: [2, 5], reaches: 0.8 }, origin: { kbps: 9 } }, "sweep: it sets the origin's rate"],
  [{ events: [{ type: 'leave', atSeconds: 5, share: 50 }] }, 'events[0].share: expected number to be <=1'],
  [{ variants: { far: { network: { latencyMs: -1 } } } }, 'variant "far":\n  network.latencyMs'],
])('names the field at fault in %j', (changes, message) => {
  expect(() => parseScenario('mine', { ...FILE, ...changes })).toThrow(message);
});

test('names the line of a syntax error, and the built-in scenarios for an unknown name', async () => {
  await expect(load('{\r\n"version": 1\r\n"viewers": 2}')).rejects.toThrow('on line 3');
  await expect(loadScenario('constructor')).rejects.toThrow('live-event, flash-crowd');
});

test('a variant changes only what it names, and null takes a field away', () => {
  const variants = { layered: { stream: { renditionsKbps: null, layersKbps: [[500]] } } };
  const [main, layered] = parseScenario('mine', { ...FILE, variants }).variants.map(({ setup }) => setup);
  expect(layered).toEqual({ ...main, stream: { ...main.stream, renditionsKbps: undefined, layersKbps: [[500]] } });
});

test('the command line overrides every variant', async () => {
  const { seeds, variants } = await loadScenario('hybrid', { viewers: 5, seconds: 9, seed: 7, seeds: 2 });
  expect(seeds).toEqual([7, 8]);
  for (const { setup } of variants) expect(setup).toMatchObject({ viewers: 5, seconds: 9 });
});

test("a sweep's points are chosen singly or by their variant, and keep their capacity for each viewer", async () => {
  const { variants } = await loadScenario('qoe', { viewers: 10, variant: ['bit-rate-35', 'rating', 'rating-5'] });
  expect(variants.map(({ label }) => label).join()).toBe(
    'bit-rate-35,rating-5,rating-15,rating-25,rating-35,rating-55',
  );
  expect(variants[0].setup.origin.kbpsPerViewer).toBe((9 * 35_000) / 100);
});
