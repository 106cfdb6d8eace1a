import { expect, test } from './support/fixtures.ts';
import { playing, SAMPLE, sample, TOP } from './support/layered.ts';

const layer = (name) => sample.layers.find((candidate) => candidate.name === name);
const onScreen = (page, name) =>
  page.waitForFunction(
    `layercast.stats().layer?.name === '${name}' && probe.video().videoHeight === ${layer(name).height}`,
  );

async function expectUpgrade(origin, evaluate, measure) {
  const until = (condition) => expect.poll(() => evaluate(condition), { timeout: 20_000, intervals: [100] }).toBe(true);
  await evaluate(playing({ src: `${origin.url}/manifest.mpd`, quality: 's0t0' }));
  await until('layercast.stats().bufferSeconds > 18');
  const changedAtSeconds = await evaluate(`layercast.setAdaptation({ quality: 'auto' }); video.currentTime`);
  await until(`seen.pictures.at(-1) === ${TOP.height}`);
  expect(await evaluate('video.currentTime')).toBeLessThan(changedAtSeconds + 3 * sample.segmentSeconds);
  const pieces = origin.requests.map(({ path }) => path).filter((path) => path.endsWith('.m4s'));
  expect(new Set(pieces).size).toBe(pieces.length);
  expect([(await measure()).stalls, await evaluate('seen.errors')]).toEqual([[], []]);
}

test('Chromium shows layers that came after their segment was buffered, and fetches nothing twice', async ({
  startOrigin,
  openViewer,
}) => {
  const viewer = await openViewer(undefined, { undrawn: false });
  await expectUpgrade(await startOrigin(SAMPLE), (script) => viewer.page.evaluate(script), viewer.measure);
});

test('so does Firefox @alone', async ({ startOrigin, openFirefox }) => {
  const firefox = await openFirefox();
  await expectUpgrade(await startOrigin(SAMPLE), firefox.evaluate, firefox.measure);
});

test("the page's settings apply while playing, and are kept in its URL", async ({
  startServe,
  openViewer,
}, testInfo) => {
  const server = await startServe();
  const { page, errors, measure } = await openViewer(
    server.pageFor('/sample/manifest.mpd', { quality: 's9', goal: 'savings', panels: 'settings' }),
  );
  await expect(page.getByRole('status')).toContainText('no quality "s9"');
  await page.evaluate('void (window.first = layercast)');
  await page.getByLabel('Policy').selectOption('best-rated');
  await page.getByRole('combobox', { name: 'Quality' }).selectOption('s1t1');
  await onScreen(page, 's1t1');
  expect([await page.evaluate('first === layercast'), (await measure()).stalls]).toEqual([true, []]);
  await page.screenshot({ path: testInfo.outputPath('page.png'), fullPage: true });

  await page.getByLabel('Network coding').selectOption('off');
  expect(page.url()).toContain('quality=s1t1&policy=best-rated&goal=savings&coding=off');
  await page.reload();
  await onScreen(page, 's1t1');
  await expect(page.getByLabel('Policy')).toHaveValue('best-rated');
  expect(errors).toEqual([]);
});

test("the element's attributes adapt its player, and a bad one is an error until it is mended", async ({
  startServe,
  openViewer,
}) => {
  const server = await startServe();
  const { page } = await openViewer();
  await page.evaluate(`import('${server.url}/embed.js').then(() => {
    document.body.innerHTML = '<layercast-player src="${server.url}/sample/manifest.mpd" policy="look-ahead" style="width: 180px" autoplay muted>';
    window.layercast = document.querySelector('layercast-player');
  })`);
  await page.waitForFunction('layercast.stats().bufferSeconds > 18');
  expect(await page.evaluate('[layercast.stats().originBytes > 0, layercast.qualities().length]')).toEqual([
    true,
    sample.layers.length,
  ]);
  expect(
    await page.evaluate(`performance.getEntriesByType('resource').filter(({ name }) => /s[12]t/.test(name))`),
  ).toEqual([]);

  await page.evaluate(`layercast.setAttribute('profile', 'crisp')`);
  await expect(page.getByRole('alert')).toContainText('profile cannot be "crisp"');
  await page.evaluate(`layercast.setAdaptation({ profile: undefined, quality: 's1t2' })`);
  await onScreen(page, 's1t2');
  await expect(page.getByRole('alert')).toHaveCount(0);
});
