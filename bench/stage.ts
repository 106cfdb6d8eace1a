import { chromium } from '@playwright/test';
import { chromiumOptions } from '../e2e/support/chromium.ts';
import { startOrigin, type TestOrigin } from '../e2e/support/origin.ts';
import { startServe } from '../e2e/support/serve.ts';
import { startSite } from '../e2e/support/site.ts';
import { openViewer, type Viewer, type ViewerOptions } from '../e2e/support/viewer.ts';

export interface Stage {
  readonly origin: TestOrigin;
  readonly signaling: string;
  /** On a site's blank page. */
  openViewer(options?: ViewerOptions): Promise<Viewer>;
}

/** Runs a trial with a folder on an origin, a server whose notary may fetch from it, and a browser. */
export async function onStage<Result>(folder: string, trial: (stage: Stage) => Promise<Result>): Promise<Result> {
  const [origin, site] = [await startOrigin(folder), await startSite()];
  const server = await startServe({ origins: [origin.url] });
  const browser = await chromium.launch(chromiumOptions());
  try {
    const { signaling } = server;
    return await trial({ origin, signaling, openViewer: (options) => openViewer(browser, site.url, options) });
  } finally {
    for (const part of [browser, server, site, origin]) await part.close();
  }
}
