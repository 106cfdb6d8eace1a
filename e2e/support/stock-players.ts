import type { LoggedRequest } from './origin.ts';
import type { Measurements, Stall, Viewer } from './viewer.ts';

export interface SitePlayer {
  readonly src: string;
  /** The options for `attachHls` or `attachDash`. Without them the player is stock. */
  readonly attach?: object;
  readonly config?: object;
  readonly topRendition?: boolean;
  /** Added by the player's request hook: to each URL's query as `token`, and as the header `x-token`. */
  readonly token?: string;
  /** The hook swaps the first text in URLs for the second. */
  readonly rewrite?: readonly [string, string];
}

/** Starts hls.js or dash.js, by the ending of `src`, on a viewer's blank page. It loads, but stays paused. */
export async function startSitePlayer(viewer: Viewer, player: SitePlayer): Promise<Viewer> {
  await viewer.page.evaluate(
    `import('/e2e/support/site-player.js').then((site) => site.startSitePlayer(${JSON.stringify(player)}))`,
  );
  return viewer;
}

export function byNotary({ headers }: LoggedRequest): boolean {
  return Boolean(headers['user-agent']?.startsWith('layercast-notary'));
}

export async function play(viewer: Viewer, rate = 1): Promise<void> {
  await viewer.page.waitForFunction('probe.video()?.readyState > 0', undefined, { polling: 20 });
  await viewer.page.evaluate(`probe.video().playbackRate = ${rate}; probe.video().play()`);
}

/** Waits until the buffer reaches this time. */
export async function buffered(joining: Viewer | Promise<Viewer>, seconds: number): Promise<Viewer> {
  const viewer = await joining;
  const end = '(({ buffered: b }) => b?.length && b.end(b.length - 1))(probe.video() ?? {})';
  await viewer.page
    .waitForFunction(`${end} >= ${seconds}`, undefined, { polling: 50, timeout: 15_000 })
    .catch(async (cause: unknown) => {
      const told = await viewer.page.evaluate('({ notices: window.notices, playerErrors: window.playerErrors })');
      const state = [await viewer.measure(), await viewer.stats(), told, viewer.errors];
      throw new Error(`Did not buffer ${seconds} s: ${JSON.stringify(state)}`, { cause });
    });
  return viewer;
}

/** Leaves out the hiccups with a second or more in the buffer, which come of many decoders on few cores. */
export function stallsForData({ stalls }: Measurements): Stall[] {
  return stalls.filter(({ bufferedSeconds }) => bufferedSeconds < 1);
}

/** The part of a viewer's media bytes that came from neighbours. */
export async function peerShare(viewer: Viewer): Promise<number> {
  const { peerBytes, originBytes } = await viewer.stats();
  return peerBytes / (peerBytes + originBytes);
}

/** A digest of each distinct buffer that reached MediaSource, sorted. The viewer needs `keepAppended`. */
export function appendedDigests(viewer: Viewer): Promise<string[]> {
  return viewer.page.evaluate(`
    Promise.all(probe.appended.map((bytes) => crypto.subtle.digest('SHA-256', bytes)))
      .then((digests) => [...new Set(digests.map((digest) => new Uint8Array(digest).toHex()))].sort())`);
}
