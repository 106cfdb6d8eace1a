import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { shapeLines } from '../scripts/api/shape-lines.ts';
import { startCli } from '../src/packager/testing/cli.ts';
import { expectSealed, sealingIn } from '../src/packager/testing/seals.ts';
import { parsePackagedPiecePath } from '../src/protocol/sealed-file.ts';
import { loadScenario } from '../src/simulator/scenario/load-scenario.ts';
import { FIXTURES, readFixture } from './fixtures.ts';

const LADDER = '--layers 36:12,72:30 --h264 72:20 --audio-kbps 16';

/** Checks the seal of every piece in a folder, and gives their positions. */
function sealedPositions(folder, sealing) {
  const paths = readdirSync(folder, { recursive: true }).filter((path) => /^[^.].*\.m4s$/.test(path));
  return paths.map((path) => {
    const { track, position } = parsePackagedPiecePath(`file:///${path}`);
    expectSealed(new Uint8Array(readFileSync(join(folder, path))), sealing, track, position);
    return position;
  });
}

test.each([
  ['layered', 18],
  ['copy', 6],
])("every seal of the release's %s pack verifies", (name, pieces) => {
  const sealing = sealingIn(readFixture(`media/${name}/manifest.mpd`));
  expect(sealingIn(readFixture(`media/${name}/master.m3u8`))).toEqual(sealing);
  expect(sealedPositions(join(FIXTURES, 'media', name), sealing)).toHaveLength(pieces);
});

test.each([
  ['layered', LADDER],
  ['copy', '--copy'],
])("live carries on the release's %s channel, with its key and its timeline", async (name, flags) => {
  const cwd = mkdtempSync(join(tmpdir(), 'layercast-released-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  cpSync(join(FIXTURES, 'live'), cwd, { recursive: true });
  const manifest = () => readFileSync(join(cwd, name, 'manifest.mpd'), 'utf8');
  const startOf = (text) => Date.parse(/availabilityStartTime="(.*?)"/.exec(text)[1]);
  const before = manifest();

  const words = `${name} --loop --window 8 --state ${name}.test-only.json ${flags}`.split(' ');
  const { child, ended } = startCli(['live', join(FIXTURES, 'clip.mpegts'), ...words], { cwd });
  child.stdout.on('data', (text) => /Live/.test(text) && child.kill('SIGTERM'));
  expect((await ended).output).toContain('Live again');

  expect([sealingIn(manifest()), startOf(manifest())]).toEqual([sealingIn(before), startOf(before)]);
  // Positions have gone on counting, one for each 2 s, while the channel was off the air.
  const newestAtMs = startOf(before) + 2000 * Math.max(...sealedPositions(join(cwd, name), sealingIn(before)));
  expect(Math.abs(newestAtMs - Date.now())).toBeLessThan(60_000);
});

test.each(readdirSync(join(FIXTURES, 'scenarios')))("the release's scenario file %s opens", async (name) => {
  const { seeds, variants } = JSON.parse(readFixture(`scenarios/${name}`));
  const scenario = await loadScenario(join(FIXTURES, 'scenarios', name));
  if (variants) expect(scenario.variants.slice(1).map(({ label }) => label)).toEqual(Object.keys(variants));
  if (seeds) expect(scenario.seeds).toEqual(seeds);
});

test("the release's scenario runs, and its JSON has all that it had", async () => {
  const { child, ended } = startCli(['simulate', 'scenarios/churn-6.json', '--seeds', '2', '--json'], {
    cwd: FIXTURES,
  });
  const [printed, { code, output }] = await Promise.all([child.stdout.toArray(), ended]);
  expect(code, output).toBe(0);
  const [result, released] = [JSON.parse(printed.join('')), JSON.parse(readFixture('simulated.json'))];
  const { version, seeds, viewers, seconds } = released;
  expect(result).toMatchObject({ version, seeds, viewers, seconds, violations: [] });
  expect(shapeLines(released).filter((line) => !shapeLines(result).includes(line))).toEqual([]);
});
