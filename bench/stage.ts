import { chromium, type LaunchOptions } from '@playwright/test';
import { chromiumOptions } from '../e2e/support/chromium.ts';
import { type Files, startOrigin, type TestOrigin } from '../e2e/support/origin.ts';
import { type Served, startServe } from '../e2e/support/serve.ts';
import { startSite } from '../e2e/support/site.ts';
import { openViewer, type Viewer, type ViewerOptions } from '../e2e/support/viewer.ts';

export interface Stage extends Pick<Served, 'signaling' | 'pageFor'> {
  readonly origin: TestOrigin;
  /** On a site's blank page, unless given another address. */
  openViewer(options?: ViewerOptions, url?: string): Promise<Viewer>;
}

/** Runs a trial with files on an origin, a server whose notary may fetch from it, and a browser. */
export async function onStage<Result>(
  files: Files,
  trial: (stage: Stage) => Promise<Result>,
  launch?: LaunchOptions,
): Promise<Result> {
  const [origin, site] = [await startOrigin(files), await startSite()];
  const server = await startServe({ origins: [origin.url] });
  const browser = await chromium.launch({ ...chromiumOptions(), ...launch });
  try {
    const { signaling, pageFor } = server;
    return await trial({
      origin,
      signaling,
      pageFor,
      openViewer: (options, url = site.url) => openViewer(browser, url, options),
    });
  } finally {
    for (const part of [browser, server, site, origin]) await part.close();
  }
}
