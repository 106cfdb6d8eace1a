import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Command, Option } from 'commander';
import { type Child, startChild } from '../../e2e/support/child.ts';
import { ffmpegOutput } from '../../e2e/support/media.ts';
import { CLI } from '../../e2e/support/serve.ts';
import { numberIn } from '../number-flag.ts';
import { onStage, type Stage } from '../stage.ts';
import { judge, type Minute, TABLE_HEAD, tableLine } from './report.ts';
import { openTab } from './tab.ts';

const MANIFESTS = { layered: 'manifest.mpd', hls: 'master.m3u8' };
const VISITS_A_MINUTE = 22;
/** Each visitor stays until this many more have come, which is long enough to take part in flows. */
const VISITORS = 3;
/** Small and slow, since what piles up does so by the link and by the piece, not by the pixel. */
const CLIP = `-f lavfi -i testsrc2=size=256x144:rate=8 -f lavfi -i sine=sample_rate=48000 -t 10
  -c:v libx264 -preset ultrafast -pix_fmt yuv420p -c:a aac clip.mp4`;
const LADDER = '--layers 72:60,144:200 --h264 144:200 --temporal-layers 2 --audio-kbps 32';

interface Flags {
  readonly minutes: number;
  readonly stream: keyof typeof MANIFESTS;
}

export function addSoakBenchmark(program: Command): void {
  program
    .command('soak')
    .description('memory and peer connections of tabs that watch a live stream while their neighbours come and go')
    .option('--minutes <N>', 'how long to watch', numberIn(1, 1, 1440), 30)
    .addOption(new Option('--stream <KIND>', 'what to play').choices(Object.keys(MANIFESTS)).default('layered'))
    .action(runSoakBenchmark);
}

async function runSoakBenchmark(flags: Flags): Promise<void> {
  const clip = join(await ffmpegOutput(CLIP.split(/\s+/)), 'clip.mp4');
  const scratch = mkdtempSync(join(tmpdir(), 'layercast-bench-'));
  process.once('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));
  const folder = join(scratch, 'stream');
  const args = [CLI, 'live', clip, folder, '--loop', '--state', join(scratch, 'state'), ...LADDER.split(' ')];
  const packager = startChild(process.execPath, args);
  try {
    await packager.printed(/Live at/);
    const { lines, missed } = judge(await onStage(folder, (stage) => soak(stage, packager, flags)));
    console.log(['', ...lines, ...missed.map((aim) => `Missed: ${aim}`)].join('\n'));
    if (missed.length) process.exitCode = 1;
  } finally {
    await packager.close();
  }
}

async function soak(stage: Stage, packager: Child, flags: Flags): Promise<Minute[]> {
  const options = { src: `${stage.origin.url}/${MANIFESTS[flags.stream]}`, signaling: stage.signaling };
  const [weighed, untouched, visitors] = [await openTab(stage), await openTab(stage), await openTab(stage)];
  for (const tab of [weighed, untouched]) await tab.play(options, 1);

  console.log(TABLE_HEAD);
  const minutes: Minute[] = [];
  const ended = packager.failure();
  const startMs = Date.now();
  for (let minute = 0; minute < flags.minutes; minute++) {
    let connections = 0;
    for (let visit = 1; visit <= VISITS_A_MINUTE; visit++) {
      await visitors.play(options, VISITORS);
      await Promise.race([
        sleep(Math.max(0, startMs + (minute + visit / VISITS_A_MINUTE) * 60_000 - Date.now())),
        ended,
      ]);
      connections = Math.max(connections, await untouched.connections());
    }
    const heap = await weighed.weigh();
    minutes.push({ heap, connections, weighed: await weighed.read(), untouched: await untouched.read() });
    console.log(tableLine(minutes.at(-1)!, minute + 1));
  }
  return minutes;
}
