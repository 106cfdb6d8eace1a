// Takes the README's picture: the page of the last of four real viewers to join the live channel.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { chromiumOptions } from '../e2e/support/chromium.ts';
import { startServe } from '../e2e/support/serve.ts';
import { openViewer } from '../e2e/support/viewer.ts';
import { LIVE_SRC } from '../src/ui/page/address.ts';
import { ensureBuilt } from './ensure-built.js';
import { ROOT } from './project.js';

const FILE = 'docs/screenshot.webp';
const NEIGHBOURS = 3;
/** Enough to fill the chart, and most of the grid. */
const WATCHED_SECONDS = 55;

await ensureBuilt();
const server = await startServe();
const browser = await chromium.launch(chromiumOptions());
try {
  for (let count = 0; count < NEIGHBOURS; count++) {
    await openViewer(browser, server.pageFor(LIVE_SRC, { panels: 'none' }), { undrawn: true });
  }
  const { page, played } = await openViewer(browser, server.pageFor(LIVE_SRC), {
    context: { viewport: { width: 1304, height: 984 }, colorScheme: 'dark' },
  });
  await played(0.1);
  // Drawing without a GPU would take the processor from the viewers.
  const hiding = await page.addStyleTag({ content: 'video { visibility: hidden }' });
  await played(WATCHED_SECONDS);
  await hiding.evaluate((style: HTMLElement) => style.remove());
  await played(WATCHED_SECONDS + 1);

  // Playwright's own screenshots are PNG or JPEG, which are several times as large.
  const session = await page.context().newCDPSession(page);
  const { data } = await session.send('Page.captureScreenshot', { format: 'webp', quality: 88 });
  await writeFile(join(ROOT, FILE), data, 'base64');
  console.log(`Wrote ${FILE}`);
} finally {
  await browser.close();
  await server.close();
}
