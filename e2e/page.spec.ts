import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { ROOT } from '../scripts/project.js';
import { pressOn, seriousViolations, tabTo } from './support/accessibility.ts';
import { startChild } from './support/child.ts';
import { expect, test } from './support/fixtures.ts';
import { PRINTED_URL } from './support/serve.ts';

const SAMPLE = join(ROOT, 'public/sample');
const SCRIPT_BUDGET_BYTES = 220_000;
const PATIENTLY = { timeout: 45_000 };
const PHONE = { viewport: { width: 360, height: 640 } };
const SOME = /^[1-9]/;

function panel(page, title) {
  return page.getByRole('region', { name: title });
}

function figure(page, title, name) {
  return panel(page, title).locator(`dt:text-is("${name}") + dd`);
}

test('npm start serves a light page that plays the sample, and shows it shared with the viewer that its link opens', async ({
  closeAfter,
  openViewer,
}) => {
  const env = { ...process.env, PORT: '0', NODE_ENV: 'production' };
  const url = await closeAfter(startChild('npm', ['start'], { cwd: ROOT, env })).printed(PRINTED_URL);
  const viewer = await openViewer('about:blank', { undrawn: true });
  const first = viewer.page;
  const requested = new Set<string>();
  first.context().on('request', (request) => requested.add(request.url()));
  first.on('websocket', (socket) => requested.add(socket.url()));
  await first.goto(url);

  await test.step('alone, everything comes from the origin', async () => {
    const { width, height } = await viewer.played(0.5);
    expect(width / height).toBeCloseTo(16 / 9, 1);
    await expect(first.locator('video')).toHaveJSProperty('muted', true);
    await expect(figure(first, 'Playback', 'Layer')).toHaveText(/^s\dt\d$/);
    await expect(figure(first, 'Bandwidth saved', 'From origin')).toHaveText(SOME);
    await expect(panel(first, 'Bandwidth saved')).toContainText('0%You are alone');
    await expect(first.locator('[data-track]')).toHaveCount(10);
    await expect(first.locator('[data-track=s0t0] i').first()).toHaveAttribute('data-source', 'origin');
    await expect(first.locator('[data-source=peer]')).toHaveCount(0);
  });

  await test.step('the panels show what passes between two viewers', async () => {
    const opened = first.context().waitForEvent('page');
    await first.getByRole('link', { name: 'Open another viewer' }).click();
    const second = await opened;
    await expect(figure(second, 'Throughput', 'From peers')).toHaveText(SOME, PATIENTLY);
    await expect(figure(second, 'Bandwidth saved', 'From peers')).toHaveText(SOME);
    await expect(second.locator('[data-source=peer]').first()).toBeAttached(PATIENTLY);
    await expect(figure(first, 'Bandwidth saved', 'Uploaded')).toHaveText(SOME);
    await expect(panel(second, 'Neighbours').locator('[data-direction=in] span')).toHaveText(SOME);
    await expect(panel(first, 'Neighbours').locator('[data-direction=out] span')).toHaveText(SOME);
    const name = await panel(first, 'Neighbours').getByRole('rowheader').textContent();
    await expect(panel(second, 'Neighbours')).toContainText(`You are ${name}.`);
    await second.close();
  });

  await test.step("a choice in the player's quality menu is kept in the URL", async () => {
    const player = first.getByRole('group', { name: 'Video player' });
    await pressOn(first, player.getByRole('button', { name: 'Settings' }));
    await player.getByRole('menuitem', { name: 'Quality' }).click();
    await player.getByRole('menuitemradio', { name: /216p\s*15 fps/ }).click();
    await expect(first).toHaveURL(/\?quality=s1t1$/);
  });

  await test.step('the playhead stands where the video does', async () => {
    await first.evaluate('probe.video().pause(), (probe.video().currentTime = 45)');
    await expect(first.locator('.playhead')).toHaveAttribute('style', /left: 7(5|4\.9\d*)%/);
  });

  await test.step('all that took few scripts, no other host and no error', async () => {
    const urls = [...requested].filter((each) => !/^(blob|data):/.test(each)).map((each) => new URL(each));
    expect(new Set(urls.map(({ host }) => host))).toEqual(new Set([new URL(url).host]));
    const paths = urls.map(({ pathname }) => pathname).filter((path) => path.endsWith('.js'));
    const scripts = paths.map((path) => readFileSync(join(ROOT, 'dist/page', path), 'utf8'));
    const bytes = scripts.reduce((sum, code) => sum + gzipSync(code).length, 0);
    console.log(`The page's ${scripts.length} scripts: ${bytes} bytes gzip`);
    expect(bytes).toBeLessThanOrEqual(SCRIPT_BUDGET_BYTES);
    expect(scripts.some((code) => code.includes('createDataChannel'))).toBe(true);
    // An event's name from each of hls.js and dash.js.
    expect(scripts.some((code) => /hlsManifestParsed|streamTeardownComplete/.test(code))).toBe(false);
    expect(viewer.errors).toEqual([]);
  });
});

test('the live channel keeps to the delay that is chosen, and its viewers show their flows', async ({
  startServe,
  openViewer,
}) => {
  const server = await startServe();
  const { page } = await openViewer(`${server.url}/?quality=s0t0&panels=playback,settings`, { undrawn: true });
  await page.getByRole('link', { name: 'Live channel' }).click();
  await expect(page.getByRole('link', { name: 'Live channel' })).toHaveAttribute('aria-current', 'page');
  const other = await openViewer(
    server.pageFor('/live/manifest.mpd', { delay: '12', quality: 's0t0', panels: 'neighbours' }),
    { undrawn: true },
  );
  await page.getByLabel('Live delay').selectOption('12 s');
  await expect(page).toHaveURL(/delay=12/);
  await expect(figure(page, 'Playback', 'Behind live')).toHaveText(/^1[1-8]\.\d s$/, PATIENTLY);
  await expect(panel(other.page, 'Neighbours')).toContainText(/Flows: (audio|s\dt\d)/, PATIENTLY);
});

test("an HLS stream's pieces stand in the row of their rendition", async ({ startServe, openViewer }) => {
  const server = await startServe();
  const address = server.pageFor('/sample/master.m3u8', { quality: '216p', panels: 'pieces' });
  const { page } = await openViewer(address, { undrawn: true });
  await expect(page.locator('[data-track="216p"][data-on-screen=true] [data-source=origin]').first()).toBeVisible();
  await expect(page.locator('[data-track]')).toHaveText(['432p', '216p', 'Audio']);
});

test('the page names the cause of each failure, as text', async ({ startServe, startOrigin, openViewer }) => {
  const origin = await startOrigin(SAMPLE);
  const server = await startServe({ origins: [origin.url] });
  origin.inject({ match: /^\/cut\.mpd/, body: readFileSync(join(SAMPLE, 'manifest.mpd')).subarray(0, 900) });
  origin.inject({ match: /^\/page\.mpd/, body: '<!doctype html><title>Sign in</title>' });
  origin.inject({ match: /no-cors/, omitCors: true });
  const { page } = await openViewer(server.pageFor('/missing.mpd', { panels: 'none' }), { context: PHONE });
  const notices = page.locator('.notices');
  await expect(notices).toContainText('Not found (404)');
  await expect(page.getByRole('alert')).toContainText('/missing.mpd');

  for (const [src, cause, detail] of [
    [`${origin.url}/manifest.mpd?no-cors`, `Blocked by CORS`, /CORS/],
    [`${origin.url}/page.mpd`, 'Not a manifest', /a web page/],
    [`${origin.url}/cut.mpd`, 'The manifest is broken', /manifest.* (broken|cut short)/],
    ['ftp://cdn.test/<b>a</b>.mpd', 'Not an HTTP URL', /not ftp:/],
  ]) {
    await page.getByLabel('Manifest URL').fill(` "${src}" `);
    await page.getByRole('button', { name: 'Load' }).click();
    await expect(page.getByLabel('Manifest URL')).toHaveValue(src);
    await expect(notices).toContainText(cause);
    await expect(page.getByRole('alert')).toContainText(detail);
  }
  await expect(page.locator('main b')).toHaveCount(0);

  await page.route(`${origin.url}/**`, (route) => route.abort('connectionrefused'));
  await page.goto(server.pageFor(`${origin.url}/manifest.mpd`, { panels: 'none' }));
  await expect(notices).toContainText('No answer');
  await page.unroute(`${origin.url}/**`);
  await page.getByRole('button', { name: 'Try again' }).click();
  await expect(notices).toBeEmpty();

  // The same server, as if behind a proxy that adds TLS.
  await page.route('https://page.test/**', async (route) =>
    route.fulfill({
      response: await route.fetch({ url: route.request().url().replace('https://page.test', server.url) }),
    }),
  );
  await page.goto('https://page.test/?panels=none&src=http://cdn.test/a.mpd');
  await expect(notices).toContainText('mixed content');
  await page.unrouteAll({ behavior: 'ignoreErrors' });
});

test('a stream from an origin that is not allowed plays and names the flag to add, on a page fit for any screen', async ({
  startServe,
  startOrigin,
  openViewer,
}) => {
  const [origin, server] = await Promise.all([startOrigin(SAMPLE), startServe()]);
  const viewer = await openViewer(server.pageFor(`${origin.url}/manifest.mpd`), { context: PHONE, undrawn: true });
  const { page } = viewer;
  await expect(page.locator('.notices')).toContainText(new RegExp(`Origin not allowed.*--origin ${origin.url}`));
  await viewer.played(0.3);
  await panel(page, 'Settings').getByRole('button').click();
  await page.evaluate('probe.video().pause()');

  expect(await seriousViolations(page)).toEqual([]);
  for (const width of [360, 768, 1440]) {
    await page.setViewportSize({ width, height: 900 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
  }
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await seriousViolations(page)).toEqual([]);
});

test('the keyboard alone picks a served stream, closes the panels and copies code that plays it on another site', async ({
  startServe,
  openViewer,
}) => {
  const server = await startServe({ folder: join(ROOT, 'public') });
  const context = { ...PHONE, permissions: ['camera', 'microphone', 'clipboard-read', 'clipboard-write'] };
  const viewer = await openViewer(server.pageFor('/none.mpd'), { context });
  const { page } = viewer;
  const copied = () => page.evaluate(() => navigator.clipboard.readText());

  await pressOn(page, page.getByRole('button', { name: 'Your streams' }));
  await pressOn(page, page.getByRole('link', { name: 'sample Layered' }));
  await expect(page).toHaveURL(`${server.url}/?src=/media/sample/manifest.mpd`);
  await viewer.played(0.1);
  await page.evaluate(() => {
    window.work = 0;
    const { stats } = layercast;
    // The player's own controls ask too, from another script.
    layercast.stats = () => ((window.work += new Error().stack.includes('/assets/page-')), stats());
  });
  await page.waitForFunction('work > 0');
  for (const title of ['Bandwidth saved', 'Throughput', 'Neighbours', 'Where each piece came from', 'Playback']) {
    await pressOn(page, panel(page, title).getByRole('button'), 'Space');
    await expect(panel(page, title)).toHaveText(title);
  }
  await tabTo(page, page.getByRole('button', { name: 'Copy code' }));

  await test.step('the video plays on out of view, and closed panels do no work', async () => {
    await expect(page.locator('video')).not.toBeInViewport();
    await page.evaluate(() => {
      window.work = 0;
      for (const each of document.querySelectorAll('.panel')) {
        new MutationObserver(() => window.work++).observe(each, { subtree: true, childList: true, attributes: true });
      }
    });
    await viewer.played((await viewer.measure()).playedSeconds + 1.2);
    expect(await page.evaluate('work')).toBe(0);
  });

  await page.keyboard.press('Enter');
  await expect(page.getByRole('button', { name: 'Copied' })).toBeFocused();
  const markup = await copied();
  await page.keyboard.press('Shift+Tab');
  for (const code of ['<Player', 'attachHls(', 'attachDash(']) {
    await page.keyboard.press('ArrowRight');
    await expect(page.locator('pre')).toContainText(code);
  }
  await page.reload();
  await expect(page).toHaveURL(/&panels=none&embed=dash$/);
  await expect(page.locator('.panel-body')).toHaveCount(0);
  await pressOn(page, page.getByRole('link', { name: 'Put it on your site' }));
  // As on plain HTTP, where there is no such API.
  await page.evaluate('navigator.clipboard.writeText = undefined');
  await pressOn(page, page.getByRole('button', { name: 'Copy code' }));
  await expect.poll(copied).toContain(`signaling: "${server.signaling}"`);
  await viewer.close();

  const site = await openViewer();
  await site.page.evaluate(
    (html) => document.body.replaceChildren(document.createRange().createContextualFragment(html)),
    markup,
  );
  await site.played(0.1);
  await expect
    .poll(() => site.page.evaluate(`document.querySelector('layercast-player').stats().signaling`))
    .toBe('connected');
});
