import type { Browser } from '@playwright/test';
import { openViewer, type Stall, type Viewer } from '../../e2e/support/viewer.ts';
import type { SharingStats } from '../../src/delivery/engine-api.ts';
import { STAMP_BITS } from '../footage.ts';
import type { Conditions, PlayerName } from './rows.ts';

const RIVAL_IMPORTS = Object.fromEntries(
  ['p2p-media-loader-core', 'p2p-media-loader-hlsjs'].map((name) => [
    name,
    `/bench/node_modules/${name}/dist/${name}.es.js`,
  ]),
);

export interface PageOptions extends Conditions {
  readonly player: PlayerName;
  readonly src: string;
  readonly segmentSeconds: number;
  /** Layercast's signaling, or p2p-media-loader's tracker. */
  readonly signaling?: string;
}

/** One look at one viewer. Times are Unix times, and counts run from when the viewer joined. */
export interface Reading {
  readonly atMs: number;
  /** The number stamped on the frame that is on screen. */
  readonly frame?: number;
  readonly startUpMs?: number;
  readonly stalls: readonly Stall[];
  readonly playedSeconds: number;
  readonly height: number;
  readonly signalingBytes: number;
  /** Layercast only. */
  readonly stats?: SharingStats;
}

export interface Watcher {
  readonly readings: Reading[];
  readonly errors: readonly string[];
  start(options: PageOptions): Promise<void>;
  read(): Promise<void>;
  leave(): Promise<void>;
}

/** Opens the page ahead of time, so that the viewer can start on the dot. */
export async function prepareWatcher(browser: Browser, siteUrl: string, addressPrefix: string): Promise<Watcher> {
  const { page, errors, close } = await openPlayerPage(browser, siteUrl, addressPrefix, '/bench/live/page.js');
  const readings: Reading[] = [];
  return {
    readings,
    errors,
    start: (options) => page.evaluate(`bench.start(${JSON.stringify(options)})`),
    read: async () => void readings.push(await page.evaluate(`bench.read(${STAMP_BITS})`)),
    leave: close,
  };
}

/** A page that can load any of the players, with the exports of `script` as `window.bench`. */
export async function openPlayerPage(
  browser: Browser,
  siteUrl: string,
  addressPrefix: string,
  script: string,
): Promise<Viewer> {
  const viewer = await openViewer(browser, siteUrl, {
    initScript: `window.webrtcPrefix = ${JSON.stringify(addressPrefix)}`,
    context: { viewport: { width: 400, height: 240 } },
  });
  await viewer.page.addScriptTag({ type: 'importmap', content: JSON.stringify({ imports: RIVAL_IMPORTS }) });
  await viewer.page.evaluate(`import('${script}').then((module) => void (window.bench = module))`);
  return viewer;
}
