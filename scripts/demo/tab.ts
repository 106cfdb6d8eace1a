import type { Page } from '@playwright/test';
import type { Stage } from '../../bench/stage.ts';
import type { PlayerStats } from '../../src/playback/player/player-api.ts';
import type { Flags } from './flags.ts';

const HEADLESS_VIEWPORT = { width: 480, height: 360 };

export interface Row {
  readonly number: number;
  readonly state: 'starting' | 'playing' | 'stalled' | 'paused' | 'ended' | 'left';
  /** Counted at the origin, manifests included. */
  readonly originBytes: number;
  /** Counted on the video element. */
  readonly stalls: number;
  readonly stats?: PlayerStats;
  readonly error?: string;
}

export interface Tab {
  /** A tab that the user has closed keeps its last figures. */
  read(): Promise<Row>;
}

const READ_STATE = `(() => {
  const video = probe.video();
  if (!video?.played.length) return 'starting';
  if (video.ended) return 'ended';
  if (video.paused) return 'paused';
  return video.readyState < video.HAVE_FUTURE_DATA ? 'stalled' : 'playing';
})()`;

/** Opens the page as one more viewer, who shares no cache with the others. */
export async function openTab(stage: Stage, url: string, index: number, { headless, viewers }: Flags): Promise<Tab> {
  const number = index + 1;
  // The origin tells viewers apart by this.
  const userAgent = `Mozilla/5.0 Chrome Viewer/${number}`;
  const context = { userAgent, viewport: headless ? HEADLESS_VIEWPORT : null };
  const viewer = await stage.openViewer({ context, undrawn: headless }, url);
  const { page } = viewer;
  if (!headless) await tileWindow(page, index, viewers).catch(() => undefined);

  let last: Omit<Row, 'originBytes'> = { number, state: 'starting', stalls: 0 };
  return {
    async read() {
      try {
        const [state, { stalls }, stats, alerts] = await Promise.all([
          page.evaluate<Row['state']>(READ_STATE),
          viewer.measure(),
          viewer.stats(),
          page.getByRole('alert').allTextContents(),
        ]);
        last = { number, state, stalls: stalls.length, stats, error: alerts.find(Boolean) };
      } catch {
        last = { ...last, state: 'left' };
      }
      return { ...last, originBytes: stage.origin.bytes(({ headers }) => headers['user-agent'] === userAgent) };
    },
  };
}

/** Side by side, since the windows would otherwise hide each other. */
async function tileWindow(page: Page, index: number, count: number): Promise<void> {
  const screen = await page.evaluate(() => ({ width: window.screen.availWidth, height: window.screen.availHeight }));
  const columns = Math.ceil(Math.sqrt(count));
  const [width, height] = [Math.floor(screen.width / columns), Math.floor(screen.height / Math.ceil(count / columns))];
  const bounds = { left: (index % columns) * width, top: Math.floor(index / columns) * height, width, height };
  const session = await page.context().newCDPSession(page);
  const { windowId } = await session.send('Browser.getWindowForTarget');
  await session.send('Browser.setWindowBounds', { windowId, bounds });
}
