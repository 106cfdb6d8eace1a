import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { onStage, type Stage } from '../../bench/stage.ts';
import type { Files } from '../../e2e/support/origin.ts';
import { LoopedChannel } from '../../src/packager/live/looped-channel.ts';
import { ROOT } from '../project.js';
import type { Flags } from './flags.ts';
import { LiveTable, summary } from './report.ts';
import { openTab, type Tab } from './tab.ts';

const SAMPLE = join(ROOT, 'public/sample');
const READ_EVERY_MS = 1000;
/** Viewers come one after another, as real ones do. */
const JOIN_GAP_MS = 1000;

interface Stream {
  readonly title: string;
  readonly files: Files;
  readonly manifest: string;
}

async function openStream(stream: string): Promise<Stream> {
  if (stream === 'sample') return { title: 'the sample', files: SAMPLE, manifest: 'manifest.mpd' };
  if (stream !== 'live') return { title: stream, files: dirname(stream), manifest: basename(stream) };
  const channel = await LoopedChannel.open(SAMPLE, Date.now());
  return { title: 'the live channel', files: (path) => channel.file(path, Date.now()), manifest: 'manifest.mpd' };
}

/** Stops early, but with its summary, when `signal` aborts. */
export async function runDemo(flags: Flags, signal: AbortSignal): Promise<void> {
  const { viewers, seconds, headless } = flags;
  const { title, files, manifest } = await openStream(flags.stream);
  const audience = viewers === 1 ? '1 viewer watches' : `${viewers} viewers watch`;
  console.log(`${audience} ${title} for ${seconds} s${headless ? ', headless' : ''}. Ctrl-C ends it sooner.\n`);
  const launch = { headless, handleSIGINT: false, handleSIGHUP: false };
  await onStage(files, (stage) => watch(stage, manifest, flags, signal), launch);
}

async function watch(stage: Stage, manifest: string, flags: Flags, signal: AbortSignal): Promise<void> {
  const url = stage.pageFor(`${stage.origin.url}/${encodeURIComponent(manifest)}`);
  const table = new LiveTable(process.stdout);
  const tabs: Tab[] = [];
  const startMs = performance.now();
  const pause = (ms: number): Promise<void> => sleep(ms, undefined, { signal }).catch(() => undefined);
  let endMs = Infinity;

  while (!signal.aborted && performance.now() < endMs) {
    const isJoining = tabs.length < flags.viewers;
    if (isJoining) tabs.push(await openTab(stage, url, tabs.length, flags));
    if (isJoining && tabs.length === flags.viewers) endMs = performance.now() + flags.seconds * 1000;
    await pause(isJoining ? JOIN_GAP_MS : READ_EVERY_MS);
    const rows = await Promise.all(tabs.map((tab) => tab.read()));
    const failure = rows.find(({ error }) => error);
    if (failure) throw new Error(`Viewer ${failure.number} cannot play. ${failure.error}`);
    table.show((performance.now() - startMs) / 1000, rows);
    if (tabs.length === flags.viewers && rows.every(({ state }) => state === 'ended' || state === 'left')) break;
  }
  const rows = await Promise.all(tabs.map((tab) => tab.read()));
  table.clear();
  console.log(summary((performance.now() - startMs) / 1000, rows, stage.origin.bytes()));
}
