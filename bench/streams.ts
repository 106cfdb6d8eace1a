import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { outsideMedia } from '../e2e/support/media.ts';
import { appendedDigests, peerShare, play, startSitePlayer } from '../e2e/support/stock-players.ts';
import type { Viewer } from '../e2e/support/viewer.ts';
import { onStage, type Stage } from './stage.ts';

const SECOND_VIEWER_AFTER_MS = 10_000;
/** Shorter streams are over before a second viewer comes. */
const SHARED_FROM_SECONDS = 30;
const LONGEST_SECONDS = 120;

const ENTRIES = [
  'hls-ts-abr-bbb/master_bbb.m3u8',
  'hls-ts-byterange/master.m3u8',
  'hls-ts-alt-audio/master.m3u8',
  'hls-ts-webvtt-discontinuity/index.m3u8',
  'cmaf-hls-and-dash/playlist.m3u8',
  'cmaf-hls-and-dash/manifest.mpd',
  'dash-number-abr-bbb/bigbuckbunny.mpd',
];

export function addStreamsBenchmark(program: Command): void {
  program
    .command('streams')
    .description("other people's HLS and DASH, played in real time beside the stock player, and shared")
    .argument('[entries...]', 'manifests under MEDIA_DIR/streams', ENTRIES)
    .action(runStreamsBenchmark);
}

async function runStreamsBenchmark(entries: readonly string[]): Promise<void> {
  const folder = outsideMedia('streams');
  if (!folder) throw new Error('There are no streams to play. Set MEDIA_DIR to a folder that has streams/ in it.');
  console.log('| Stream | Length | Appends as stock | Stalls: stock, ours | Second viewer, from peers |');
  console.log('| --- | --- | --- | --- | --- |');
  for (const entry of entries) console.log(`| ${entry} | ${await onStage(folder, (stage) => trial(stage, entry))} |`);
}

async function trial({ origin, signaling, openViewer }: Stage, entry: string): Promise<string> {
  async function watch(attach?: object): Promise<Viewer> {
    const viewer = await openViewer({ keepAppended: true });
    await play(await startSitePlayer(viewer, { src: `${origin.url}/${entry}`, attach, topRendition: true }));
    return viewer;
  }

  const [stock, first] = await Promise.all([watch(), watch({ signaling })]);
  const seconds: number = await first.page.evaluate('probe.video().duration');
  const second =
    seconds >= SHARED_FROM_SECONDS && (await sleep(SECOND_VIEWER_AFTER_MS).then(() => watch({ signaling })));
  const ours = second ? [first, second] : [first];
  const stalls = await Promise.all(
    [stock, ...ours].map(async (each) => (await each.played(LONGEST_SECONDS)).stalls.length),
  );
  const [expected, ...appended] = await Promise.all([stock, ...ours].map(appendedDigests));
  const asStock = appended.every((digests) => digests.join() === expected!.join());
  if (!asStock) process.exitCode = 1;
  const share = second ? `${(100 * (await peerShare(second))).toFixed(0)}%` : '';
  return [`${seconds.toFixed(0)} s`, asStock ? 'yes' : 'NO', stalls.join(', '), share].join(' | ');
}
