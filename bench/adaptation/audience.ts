import { setTimeout as sleep } from 'node:timers/promises';
import { startOrigin } from '../../e2e/support/origin.ts';
import { startServe } from '../../e2e/support/serve.ts';
import { startSite } from '../../e2e/support/site.ts';
import { mean } from '../../src/simulator/figures/statistics.ts';
import type { Network } from '../network.ts';
import { Downlink } from './downlink.ts';
import { type Film, manifestOf, pictureQuality } from './film.ts';
import { describeStall, type Played, prepareWatcher } from './watcher.ts';

/** Each viewer's link, in the order of joining, as a multiple of the top layer with audio. */
const LINKS = [4, 0.6, 1.3, 0.6, 4, 1.3];
const JOIN_GAP_MS = 1250;
const SECONDS = 40;
const UNLIMITED = 1e9;
const FORMS = { 'Layered VP9': 'manifest.mpd', 'H.264 ladder': 'master.m3u8' };

/** The same viewers, on the same links, watch each form of the stream. Gives the targets missed. */
export async function runAudience(network: Network, film: Film, scratch: string): Promise<string[]> {
  const { layers, audio } = manifestOf(film);
  const topBitsPerSecond = layers.at(-1)!.bitsPerSecond + audio!.bitsPerSecond;
  const site = await startSite(network.host);
  const browsers = await network.launchBrowsers(LINKS.length, site.url);
  for (const [seat, factor] of LINKS.entries()) {
    const downlink = new Downlink(seat);
    // The player's scripts are no part of the stream.
    downlink.limit(UNLIMITED, Number(new URL(site.url).port));
    downlink.limit(factor * topBitsPerSecond);
  }
  const runs = [];
  for (const [form, path] of Object.entries(FORMS)) {
    const origin = await startOrigin(film.folder, network.host);
    const { signaling } = await startServe({ host: network.host, origins: [origin.url] });
    const watchers = await Promise.all(browsers.map((browser) => prepareWatcher(browser, site.url, network.prefix)));
    const watching = watchers.map(async (watcher, seat) => {
      await sleep(seat * JOIN_GAP_MS);
      await watcher.start({ src: `${origin.url}/${path}`, signaling });
      await sleep(1000 * SECONDS);
      return watcher.finish();
    });
    const seen = await Promise.all(watching);
    // Players buffer different lengths, so only the pieces that every viewer had time for are counted.
    const bytes = origin.bytes(({ path: file }) => Number(/(\d+)\.m4s/.exec(file)?.[1]) <= SECONDS / 2);
    runs.push({ form, seen, bytes });
  }
  await Promise.all(browsers.map((browser) => browser.close()));

  const scores = new Map<string, number>();
  const scoreOf = ({ name, height }: Played): number => {
    const track = layers.some((layer) => layer.name === name) ? name : `h264-${height}`;
    return scores.get(track) ?? scores.set(track, pictureQuality(film, track, scratch)).get(track)!;
  };
  const classes = [...new Set(LINKS)].toSorted((a, b) => a - b);
  const heads = classes.map((factor) => `SSIM at ${Math.round((factor * topBitsPerSecond) / 1000)} kbit/s`);
  console.log(`| Stream | From the origin | Stalls | ${heads.join(' | ')} |\n|${' --- |'.repeat(3 + classes.length)}`);
  return runs.flatMap(({ form, seen, bytes }) => {
    const cells = classes.map((factor) => {
      const group = seen.filter((_, seat) => LINKS[seat] === factor);
      const last = new Set(group.map(({ played }) => played.at(-1)?.name));
      return `${mean(group.flatMap(({ played }) => played.map(scoreOf))).toFixed(3)} (${[...last].join(', ')})`;
    });
    const stalls = seen.reduce((sum, each) => sum + each.stalls.length, 0);
    console.log(`| ${form} | ${(bytes / 1e6).toFixed(2)} MB | ${stalls} | ${cells.join(' | ')} |`);
    return seen.flatMap((each) =>
      [...each.errors, ...each.stalls.map(describeStall)].map((what) => `${form}: ${what}`),
    );
  });
}
