import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../scripts/project.js';
import { startChild } from './support/child.ts';
import { expect, test } from './support/fixtures.ts';
import { PRINTED_URL } from './support/serve.ts';

const SAMPLE = join(ROOT, 'public/sample');

function figure(page, name) {
  return page.locator(`dt:text-is("${name}") + dd`);
}

test('npm start serves a page that plays the sample muted, and shares it with the viewer that its link opens', async ({
  closeAfter,
  openViewer,
}) => {
  const env = { ...process.env, PORT: '0', NODE_ENV: 'production' };
  const url = await closeAfter(startChild('npm', ['start'], { cwd: ROOT, env })).printed(PRINTED_URL);
  const first = await openViewer(url);
  const { width, height } = await first.played(1);
  expect(width / height).toBeCloseTo(16 / 9, 1);
  await expect(first.page.locator('video')).toHaveJSProperty('muted', true);
  await expect(figure(first.page, 'Layer')).toHaveText(/^s\dt\d$/);
  await expect(figure(first.page, 'From the origin')).toHaveText(/^[1-9]/);
  await expect(figure(first.page, 'From peers')).toHaveText('0 kB');

  const opened = first.page.context().waitForEvent('page');
  await first.page.getByRole('link', { name: 'Open another viewer' }).click();
  const second = await opened;
  await expect(figure(second, 'Peers')).toHaveText('1');
  await expect(figure(second, 'From peers')).toHaveText(/^[1-9]/);
  await expect(figure(first.page, 'Uploaded')).toHaveText(/^[1-9]/);
  expect(first.errors).toEqual([]);
});

test('the page offers the live channel, and keeps to the delay in its URL', async ({ startServe, openViewer }) => {
  const { page } = await openViewer((await startServe()).url);
  await page.getByRole('link', { name: 'Live channel' }).click();
  await expect(page.getByRole('link', { name: 'Live channel' })).toHaveAttribute('aria-current', 'page');
  await page.goto(`${page.url()}&delay=14`);
  await expect(figure(page, 'Behind live')).toHaveText(/^1[3-8]\.\d s$/);
});

test('the page names the cause of each failure, as text', async ({ startServe, startOrigin, openViewer }) => {
  const origin = await startOrigin(SAMPLE);
  const server = await startServe({ origins: [origin.url] });
  origin.inject({ match: /^\/cut\.mpd/, body: readFileSync(join(SAMPLE, 'manifest.mpd')).subarray(0, 900) });
  origin.inject({ match: /^\/page\.mpd/, body: '<!doctype html><title>Sign in</title>' });
  origin.inject({ match: /no-cors/, omitCors: true });
  const { page } = await openViewer(server.url);

  for (const [src, cause] of [
    [`${origin.url}/missing.mpd`, /404/],
    [`${origin.url}/manifest.mpd?no-cors`, /CORS/],
    [`${origin.url}/page.mpd`, /not .*(manifest|MPD)/],
    [`${origin.url}/cut.mpd`, /manifest.* (broken|cut short)/],
    ['ftp://cdn.test/<b>a</b>.mpd', /HTTP/i],
  ]) {
    await page.getByLabel('Manifest URL').fill(` "${src}" `);
    await page.getByRole('button', { name: 'Load' }).click();
    await expect(page.getByLabel('Manifest URL')).toHaveValue(src);
    await expect(page.getByRole('alert')).toHaveText(cause);
    await expect(page.getByRole('alert').locator('*')).toHaveCount(0);
  }
});

test('a stream from an origin that is not allowed plays, and the page names the flag to add', async ({
  startServe,
  startOrigin,
  openViewer,
}) => {
  const [origin, server] = await Promise.all([startOrigin(SAMPLE), startServe()]);
  const viewer = await openViewer(server.pageFor(`${origin.url}/manifest.mpd`), {
    context: { viewport: { width: 360, height: 700 } },
  });
  await expect(viewer.page.getByRole('status')).toContainText(`--origin ${origin.url}`);
  await viewer.played(0.3);
  expect(await viewer.page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});
