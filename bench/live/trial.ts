import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startOrigin } from '../../e2e/support/origin.ts';
import { startSite } from '../../e2e/support/site.ts';
import { startCpuMeter } from '../cpu-meter.ts';
import { type Footage, SEGMENT_SECONDS } from '../footage.ts';
import { bridgedNamespaces, loopback } from '../network.ts';
import { prepareWatcher, type Watcher } from './audience.ts';
import { type Figures, workOutFigures } from './figures.ts';
import type { Conditions, PlayerName } from './rows.ts';
import { startSignaling } from './signaling.ts';
import { startSource } from './source.ts';

/** Five eighths of a segment, so that eight viewers start evenly spread over a segment's phases. */
const JOIN_GAP_MS = (SEGMENT_SECONDS * 5000) / 8;
const SETTLE_MS = 8000;
const READING_GAP_MS = 2000;

export interface Trial extends Conditions {
  readonly player: PlayerName;
  readonly footage: Footage;
  readonly viewers: number;
  /** How long the steady state is measured. */
  readonly seconds: number;
}

/** One player under one set of conditions. What it starts ends with this process. */
export async function runTrial(trial: Trial, scratch: string): Promise<Figures> {
  const { player, viewers, delaySeconds, churnSeconds, uplinkFactor } = trial;
  const network = uplinkFactor ? bridgedNamespaces(scratch) : loopback;
  const folder = join(scratch, 'stream');
  const [origin, site] = await Promise.all([startOrigin(folder, network.host), startSite(network.host)]);
  const signaling = (await startSignaling(player, network.host, origin.url))?.url;
  const browsers = await network.launchBrowsers(viewers, site.url);
  const prepare = (seat: number): Promise<Watcher> => prepareWatcher(browsers[seat]!, site.url, network.prefix);
  const seats = await Promise.all(browsers.map((_, seat) => prepare(seat)));
  const everyone = [...seats];

  const source = await startSource(trial.stream, trial.footage, folder, delaySeconds + SEGMENT_SECONDS);
  const uplinkBitsPerSecond = uplinkFactor && uplinkFactor * source.bitsPerSecond;
  if (uplinkBitsPerSecond) network.limitUplinks?.(uplinkBitsPerSecond);
  const until = (atMs: number): Promise<unknown> => Promise.race([sleep(Math.max(0, atMs - Date.now())), source.ended]);
  const options = { ...trial, src: `${origin.url}/${source.manifest}`, segmentSeconds: SEGMENT_SECONDS, signaling };

  const firstJoinMs = Date.now();
  await Promise.all(
    seats.map((watcher, seat) => until(firstJoinMs + seat * JOIN_GAP_MS).then(() => watcher.start(options))),
  );
  await until(Date.now() + SETTLE_MS);

  const cpuSecondsSoFar = await startCpuMeter(browsers);
  const fromMs = Date.now();
  const toMs = fromMs + trial.seconds * 1000;
  let cpuSeconds = 0;
  let packagerLagSeconds = 0;
  let nextChurnMs = churnSeconds ? fromMs + churnSeconds * 500 : Infinity;
  // Past the end, until everyone has fetched the last piece that counts.
  for (let atMs = fromMs; atMs <= toMs + delaySeconds * 1000; atMs += READING_GAP_MS) {
    await until(atMs);
    if (atMs <= toMs) {
      await Promise.all(seats.map((watcher) => watcher.read()));
      cpuSeconds = await cpuSecondsSoFar();
      packagerLagSeconds = Math.max(packagerLagSeconds, source.lagSeconds());
    }
    if (churnSeconds && atMs >= nextChurnMs) {
      nextChurnMs += churnSeconds * 1000;
      const seat = everyone.length % viewers;
      await seats[seat]!.leave();
      const newcomer = await prepare(seat);
      everyone.push((seats[seat] = newcomer));
      await newcomer.start(options);
    }
  }
  await Promise.all(browsers.map((browser) => browser.close()));
  return workOutFigures({
    viewers,
    fromMs,
    toMs,
    sourceStartMs: source.startMs,
    packagerLagSeconds,
    cpuSeconds,
    uplinkBitsPerSecond,
    requests: origin.requests,
    watchers: everyone,
  });
}
