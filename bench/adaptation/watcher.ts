import type { Browser } from '@playwright/test';
import { openViewer, type Stall } from '../../e2e/support/viewer.ts';
import type { Shown } from '../../src/playback/layered/testing/link-scenarios.ts';
import type { PlayerOptions } from '../../src/playback/player/player-api.ts';

export interface Played extends Shown {
  readonly height: number;
}

export interface Watcher {
  start(options: PlayerOptions): Promise<void>;
  /** Stalls are the video element's, not the player's own count. */
  finish(): Promise<{ played: Played[]; stalls: Stall[]; errors: string[] }>;
}

export function describeStall({ atSeconds, durationMs, bufferedSeconds }: Stall): string {
  return `a stall of ${Math.round(durationMs)} ms at ${atSeconds.toFixed(1)} s, with ${bufferedSeconds.toFixed(1)} s buffered`;
}

/** Opens the page and loads its scripts, so that the link can be limited before the stream starts. */
export async function prepareWatcher(browser: Browser, siteUrl: string, addressPrefix: string): Promise<Watcher> {
  const { page, errors, measure, close } = await openViewer(browser, siteUrl, {
    initScript: `window.webrtcPrefix = ${JSON.stringify(addressPrefix)}`,
    undrawn: true,
    context: { viewport: { width: 400, height: 240 } },
  });
  await page.evaluate(`import('layercast').then((module) => void (window.library = module))`);
  return {
    start: (options) =>
      page.evaluate(`{
        const video = Object.assign(document.querySelector('video'), { autoplay: true });
        const player = library.createPlayer(video, ${JSON.stringify(options)});
        const startMs = performance.now();
        player.on('error', ({ message }) => console.error(message));
        window.played = [];
        void setInterval(() => {
          const { layer } = player.stats();
          if (!layer || video.paused || video.readyState < video.HAVE_FUTURE_DATA) return;
          const atSeconds = (performance.now() - startMs) / 1000;
          played.push({ atSeconds, position: Math.floor(video.currentTime / 2) + 1, name: layer.name, height: layer.height });
        }, 250);
      }`),
    async finish() {
      const [played, { stalls }] = [await page.evaluate<Played[]>('played'), await measure()];
      await close();
      return { played, stalls, errors };
    },
  };
}
