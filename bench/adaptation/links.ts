import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startOrigin } from '../../e2e/support/origin.ts';
import { startServe } from '../../e2e/support/serve.ts';
import { startSite } from '../../e2e/support/site.ts';
import { figuresOf, linkScenarios } from '../../src/playback/layered/testing/link-scenarios.ts';
import type { PlayerOptions } from '../../src/playback/player/player-api.ts';
import type { Network } from '../network.ts';
import { percent } from '../percent.ts';
import { Downlink } from './downlink.ts';
import { type Film, manifestOf } from './film.ts';
import { plot } from './plot.ts';
import { describeStall, prepareWatcher } from './watcher.ts';

const SECONDS = 100;
const START_GAP_MS = 700;

/** Every scenario at once in one browser, each viewer alone with an origin and a link. Gives the targets missed. */
export async function runLinks(
  network: Network,
  film: Film,
  policy: PlayerOptions['policy'],
  plots: string,
): Promise<string[]> {
  const manifest = manifestOf(film);
  const site = await startSite(network.host);
  const [browser] = await network.launchBrowsers(1, site.url);
  const downlink = new Downlink(0);
  const prepared = [];
  for (const [name, scenario] of Object.entries(linkScenarios(manifest))) {
    const origin = await startOrigin(film.folder, network.host);
    const { signaling } = await startServe({ host: network.host, origins: [origin.url] });
    prepared.push({
      name,
      scenario,
      origin,
      signaling,
      watcher: await prepareWatcher(browser!, site.url, network.prefix),
    });
  }
  const results = await Promise.all(
    prepared.map(async ({ name, scenario, origin, signaling, watcher }, index) => {
      const setRate = downlink.limit(scenario.steps[0], Number(new URL(origin.url).port));
      await sleep(index * START_GAP_MS);
      await watcher.start({ src: `${origin.url}/manifest.mpd`, signaling, policy });
      for (const [seconds, rate] of Object.entries(scenario.steps))
        setTimeout(() => setRate(rate), 1000 * Number(seconds));
      await sleep(1000 * SECONDS);
      const seen = await watcher.finish();
      const fetched = origin.requests.flatMap(({ path, bytes, fileBytes }) => {
        const [, track, position] = /(\w+)\/(\d+)\.m4s/.exec(path) ?? [];
        return track ? { track, position: Number(position), bytes, wholeBytes: fileBytes ?? 0 } : [];
      });
      return { name, scenario, ...seen, ...figuresOf(manifest, scenario, seen.played, fetched) };
    }),
  );
  await browser!.close();

  const rateOf = (name: string): number =>
    manifest.layers.find((layer) => layer.name === name)!.bitsPerSecond + manifest.audio!.bitsPerSecond;
  console.log(
    `With audio, in kbit/s: ${manifest.layers.map(({ name }) => `${name} ${Math.round(rateOf(name) / 1000)}`).join(', ')}\n`,
  );
  console.log(
    '| Link | Stalls | Switches a minute | Best layer that fits | Its bit rate played | Unplayed | Top layer after |',
  );
  console.log('| --- | --- | --- | --- | --- | --- | --- |');
  mkdirSync(plots, { recursive: true });
  return results.flatMap(({ name, scenario, played, stalls, errors, ...figures }) => {
    const { switchesPerMinute, fitting, shareOfFitting, unplayedShare, secondsToTop } = figures;
    const isSteady = Object.keys(scenario.steps).length === 1;
    const fit = isSteady ? [fitting, percent(shareOfFitting)] : ['', ''];
    const top = secondsToTop < Infinity ? `${secondsToTop.toFixed(1)} s` : '';
    console.log(
      `| ${[name, stalls.length, switchesPerMinute.toFixed(1), ...fit, percent(unplayedShare), top].join(' | ')} |`,
    );
    const capacity = Object.entries(scenario.steps).map(([seconds, rate]) => [Number(seconds), rate] as const);
    const rates = played.map(({ atSeconds, name: layer }) => [atSeconds, rateOf(layer)] as const);
    writeFileSync(join(plots, `${name}.svg`), plot(scenario.title, SECONDS, capacity, rates));
    const missed = [
      ...errors,
      ...stalls.map(describeStall),
      unplayedShare >= 0.03 && 'under 3% unplayed',
      isSteady && switchesPerMinute > 0.3 && 'at most 0.3 switches a minute',
      isSteady && shareOfFitting < 0.9 && '90% of the best layer that fits',
      name === 'drop' && secondsToTop > 15 && 'the top layer within 15 s',
    ];
    return missed.filter(Boolean).map((target) => `${name}: ${target}`);
  });
}
