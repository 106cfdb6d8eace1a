import { test as base } from '@playwright/test';
import { type FirefoxViewer, openFirefox } from './firefox.ts';
import { startOrigin, type TestOrigin } from './origin.ts';
import { type Served, type ServeOptions, startServe } from './serve.ts';
import { startSite } from './site.ts';
import { openViewer, type Viewer, type ViewerOptions } from './viewer.ts';

export { expect } from '@playwright/test';

interface Closable {
  close(): Promise<void>;
}

interface Fixtures {
  /** Closes what it is given when the test ends. The fixtures below do so by themselves. */
  closeAfter: <Resource extends Closable>(resource: Resource) => Resource;
  startOrigin: (folder: string) => Promise<TestOrigin>;
  startServe: (options?: ServeOptions) => Promise<Served>;
  /** Opens the blank page of site.ts, `undrawn`, unless given another address. */
  openViewer: (url?: string, options?: ViewerOptions) => Promise<Viewer>;
  openFirefox: () => Promise<FirefoxViewer>;
}

export const test = base.extend<Fixtures, { siteUrl: string }>({
  siteUrl: [
    async ({}, use) => {
      const site = await startSite();
      await use(site.url);
      await site.close();
    },
    { scope: 'worker' },
  ],
  closeAfter: async ({}, use) => {
    const resources: Closable[] = [];
    await use((resource) => {
      resources.unshift(resource);
      return resource;
    });
    for (const resource of resources) await resource.close();
  },
  startOrigin: ({ closeAfter }, use) => use((folder) => startOrigin(folder).then(closeAfter)),
  startServe: ({ closeAfter }, use) => use((options) => startServe(options).then(closeAfter)),
  openViewer: ({ browser, closeAfter, siteUrl }, use) =>
    use((url = siteUrl, options) =>
      openViewer(browser, url, { undrawn: url === siteUrl, ...options }).then(closeAfter),
    ),
  openFirefox: ({ closeAfter }, use) => use(() => openFirefox().then(closeAfter)),
});
