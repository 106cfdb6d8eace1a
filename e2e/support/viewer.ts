import { readFileSync } from 'node:fs';
import type { Browser, BrowserContextOptions, Page } from '@playwright/test';

/** What every viewer's page runs first. */
export const INSTRUMENTS = ['confine-webrtc.js', 'probe.js']
  .map((name) => readFileSync(new URL(name, import.meta.url), 'utf8'))
  .join('\n');

const UNDRAWN = readFileSync(new URL('undrawn.js', import.meta.url), 'utf8');

export interface Stall {
  readonly atSeconds: number;
  /** What lay ahead in the buffer. Plenty means that the decoder ran short of CPU, not of data. */
  readonly bufferedSeconds: number;
  readonly sinceMs: number;
  readonly durationMs: number;
}

/** Read from the video element and MediaSource. Times are on the page's `performance.now()`. */
export interface Measurements {
  readonly stalls: Stall[];
  readonly loadStartMs?: number;
  readonly firstFrameMs?: number;
  readonly appendedBytes: number;
  /** How far the playhead has moved by playing, not by seeking. */
  readonly playedSeconds: number;
  readonly currentTime: number;
  readonly bufferedSeconds: number;
  readonly width: number;
  readonly height: number;
  readonly frames: number;
  readonly ended: boolean;
  readonly mediaError?: string;
}

export interface ViewerOptions {
  /** Runs before the page's own scripts: to take WebRTC away, say, or to corrupt what is sent. */
  readonly initScript?: string | (() => void);
  /** Keeps a copy of each buffer appended to MediaSource, for `appended()`. */
  readonly keepAppended?: boolean;
  /** Hides the video after its first frame, which spares the processor. */
  readonly undrawn?: boolean;
  readonly context?: BrowserContextOptions;
}

export interface Viewer {
  readonly page: Page;
  /** Uncaught exceptions and console errors. */
  readonly errors: string[];
  measure(): Promise<Measurements>;
  /** The player's own figures, from `window.layercast`. */
  stats(): Promise<any>;
  /** Waits until this much has played in all, or the video has ended. */
  played(seconds: number): Promise<Measurements>;
  appended(): Promise<Buffer[]>;
  close(): Promise<void>;
}

const START_ALLOWANCE_MS = 20_000;

/** Opens `url` in a browser context of its own, so that viewers share no cache. */
export async function openViewer(browser: Browser, url: string, options: ViewerOptions = {}): Promise<Viewer> {
  // Chromium offers loopback candidates only to a page that may use the camera and microphone.
  const context = await browser.newContext({ permissions: ['camera', 'microphone'], ...options.context });
  await context.addInitScript(`${INSTRUMENTS}\nprobe.keepAppended = ${options.keepAppended ?? false};`);
  if (options.undrawn) await context.addInitScript(UNDRAWN);
  if (options.initScript) await context.addInitScript(options.initScript);
  const page = await context.newPage();
  const errors: string[] = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  await page.goto(url);

  const measure = (): Promise<Measurements> => page.evaluate('probe.measure()');
  return {
    page,
    errors,
    measure,
    stats: () => page.evaluate('window.layercast?.stats()'),
    async played(seconds) {
      const done = `probe.measure().playedSeconds >= ${seconds} || probe.measure().ended`;
      await page
        .waitForFunction(done, undefined, { polling: 100, timeout: seconds * 1000 + START_ALLOWANCE_MS })
        .catch(async (cause: unknown) => {
          throw new Error(`Did not play ${seconds} s: ${JSON.stringify({ ...(await measure()), errors })}`, { cause });
        });
      return measure();
    },
    async appended() {
      const encoded: string[] = await page.evaluate('probe.appended.map((bytes) => bytes.toBase64())');
      return encoded.map((text) => Buffer.from(text, 'base64'));
    },
    close: () => context.close(),
  };
}
