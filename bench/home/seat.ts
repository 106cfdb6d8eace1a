import type { Browser } from '@playwright/test';
import type { Stall } from '../../e2e/support/viewer.ts';
import type { SharingStats } from '../../src/delivery/engine-api.ts';
import { openPlayerPage } from '../live/audience.ts';
import { SUBNET } from '../network.ts';

export interface PageOptions {
  readonly player: string;
  readonly stream: string;
  readonly src: string;
  readonly delaySeconds: number;
  readonly signaling?: string;
}

/** A look at the video element. The page adds what helps to diagnose a player, which no figure uses. */
export interface Sample {
  /** Unix time, as are all times here. */
  readonly atMs: number;
  readonly mediaSeconds: number;
  /** A rendition's height, such as `90p`, or a layer's name. */
  readonly quality: string;
}

export interface History {
  readonly joinedMs: number;
  readonly startUpMs?: number;
  readonly stalls: readonly Stall[];
  /** From the first frame on. */
  readonly samples: readonly Sample[];
  /** What hls.js asked for, got and gave up, and Layercast's notices. */
  readonly events: readonly object[];
  readonly stats?: SharingStats;
  readonly errors: readonly string[];
}

/** Since the page was opened. Seconds are the main thread's processor time. */
export interface Counters {
  readonly scriptSeconds: number;
  readonly taskSeconds: number;
  readonly stats?: SharingStats;
}

export interface Seat {
  start(): Promise<void>;
  counters(): Promise<Counters>;
  mediaSeconds(): Promise<number>;
  history(): Promise<History>;
  leave(): Promise<void>;
}

/** Opens the page and loads the player's code, so that the viewer can start on the dot. */
export async function takeSeat(browser: Browser, siteUrl: string, options: PageOptions): Promise<Seat> {
  const { page, errors, measure, close } = await openPlayerPage(browser, siteUrl, SUBNET, '/bench/home/page.js');
  await page.evaluate(`bench.load(${JSON.stringify(options)})`);
  const devTools = await page.context().newCDPSession(page);
  await devTools.send('Performance.enable', { timeDomain: 'threadTicks' });
  return {
    start: () => page.evaluate('bench.start()'),
    async counters() {
      const [stats, { metrics }] = await Promise.all([
        page.evaluate<SharingStats | undefined>('bench.stats()'),
        devTools.send('Performance.getMetrics'),
      ]);
      const metric = (wanted: string): number => metrics.find(({ name }) => name === wanted)!.value;
      return { scriptSeconds: metric('ScriptDuration'), taskSeconds: metric('TaskDuration'), stats };
    },
    mediaSeconds: async () => (await measure()).currentTime,
    history: async () => ({ ...(await page.evaluate<History>('bench.history()')), errors: [...errors] }),
    leave: close,
  };
}
