import type { Command } from 'commander';
import { ffmpegOutput, generatedClip } from '../e2e/support/media.ts';
import { buffered, startSitePlayer } from '../e2e/support/stock-players.ts';
import { onStage, type Stage } from './stage.ts';

const ROUNDS = 15;
const CLIP_SECONDS = 12;
const LINKS = { loopback: {}, '40 ms, 20 Mbit/s': { delayMs: 40, bitsPerSecond: 20e6 } };

/** Each player's scripts, and what a site does once it has them. */
const PLAYERS = {
  'hls.js': { scripts: ['hls.js'], start: 'const hls = new a.default(); hls.attachMedia(video); hls.loadSource(src)' },
  attachHls: {
    scripts: ['hls.js', 'layercast/hls'],
    start: 'const hls = new a.default(); b.attachHls(hls, { signaling }); hls.attachMedia(video); hls.loadSource(src)',
  },
  createPlayer: { scripts: ['layercast'], start: 'a.createPlayer(video, { src, signaling })' },
};

export function addStartupBenchmark(program: Command): void {
  program.command('startup').description('time to the first frame, beside stock hls.js').action(runStartupBenchmark);
}

async function runStartupBenchmark(): Promise<void> {
  const clip = await generatedClip({ seconds: CLIP_SECONDS });
  const muxing = '-c copy -hls_time 2 -hls_playlist_type vod -master_pl_name master.m3u8 v.m3u8';
  await onStage(await ffmpegOutput(['-i', clip, ...muxing.split(' ')]), async (stage) => {
    const src = `${stage.origin.url}/master.m3u8`;
    // A neighbour who has everything, so that links are being made while the newcomer starts.
    const attach = { signaling: stage.signaling };
    await buffered(startSitePlayer(await stage.openViewer(), { src, attach }), CLIP_SECONDS - 1);
    console.log(`Medians of ${ROUNDS} interleaved runs, from the first script's request to the first frame\n`);
    console.log('| Origin | Player | First frame | Against hls.js |\n| --- | --- | --- | --- |');
    for (const [link, fault] of Object.entries(LINKS)) {
      const lift = stage.origin.inject(fault);
      const runs = Object.entries(PLAYERS).map(([name, player]) => ({ name, player, timesMs: [] as number[] }));
      for (let round = 0; round < ROUNDS; round++) {
        for (const { player, timesMs } of runs) timesMs.push(await firstFrameMs(stage, src, player));
      }
      const mediansMs = runs.map(({ timesMs }) => timesMs.sort((a, b) => a - b)[Math.floor(ROUNDS / 2)]!);
      for (const [index, ms] of mediansMs.entries()) {
        console.log(`| ${link} | ${runs[index]!.name} | ${Math.round(ms)} ms | ${(ms / mediansMs[0]!).toFixed(2)}× |`);
      }
      lift();
    }
  });
}

async function firstFrameMs(stage: Stage, src: string, player: (typeof PLAYERS)['hls.js']): Promise<number> {
  const viewer = await stage.openViewer();
  const ms: number = await viewer.page.evaluate(`(async () => {
    const [src, signaling, scripts] = ${JSON.stringify([src, stage.signaling, player.scripts])};
    const video = Object.assign(document.querySelector('video'), { autoplay: true });
    const startMs = performance.now();
    const [a, b] = await Promise.all(scripts.map((name) => import(name)));
    ${player.start};
    await new Promise((resolve) => video.requestVideoFrameCallback(resolve));
    return performance.now() - startMs;
  })()`);
  await viewer.close();
  return ms;
}
