import { join } from 'node:path';
import type { Command } from 'commander';
import { VIDEO_TIMESCALE } from '../format/layers.ts';
import { parseInput } from '../packager/input.ts';
import { MASTER_FILE, MPD_FILE, type Presentation } from '../packager/output/presentation.ts';
import type { PackOptions } from '../packager/pack.ts';
import { interruptible } from './interruptible.ts';
import { addLadderOptions } from './ladder-options.ts';
import { clockTime, ProgressBar } from './progress-bar.ts';

export function addPackCommand(program: Command): void {
  const command = program
    .command('pack')
    .description('package a video as sealed VP9 layers and an H.264 ladder')
    .argument('<INPUT>', 'a file or URL that ffmpeg reads, or - for standard input')
    .argument('<OUTDIR>', 'the folder to write; an earlier result there is replaced once the new one is whole')
    .option('--no-ratings', 'do not rate the layers against the source');
  addLadderOptions(command).action((input: string, outDir: string, options: Partial<PackOptions>) =>
    interruptible(async (signal) => {
      const { pack } = await import('../packager/pack.ts');
      const bar = new ProgressBar(process.stderr);
      const onNotice = (message: string): void => {
        bar.clear();
        console.error(`warning: ${message}`);
      };
      try {
        const onProgress = (done: number): void => bar.show(done);
        const presentation = await pack(await parseInput(input), outDir, { ...options, signal, onNotice, onProgress });
        bar.clear();
        console.log(summary(presentation, outDir));
      } finally {
        bar.clear();
      }
    }, `Interrupted. ${outDir} is as it was.`),
  );
}

function summary({ tracks, listings, ratings }: Presentation, outDir: string): string {
  const seconds = listings.at(-1)!.video.end / VIDEO_TIMESCALE;
  const megabytes = (tracks.reduce((total, { rates }) => total + rates.average, 0) * seconds) / 8e6;
  const sizes = (kind: string): string => {
    const all = tracks.flatMap((track) =>
      'width' in track && track.kind === kind ? `${track.width}×${track.height}` : [],
    );
    return [...new Set(all)].join(', ');
  };
  const layerCount = tracks.filter(({ kind }) => kind === 'layer').length;
  const h264 = `H.264: ${sizes('h264')}`;
  const rated = ratings ? `, rated by ${ratings.metric.toUpperCase()}` : '';
  return [
    `Packed ${clockTime(seconds)} in ${megabytes.toFixed(1)} MB.`,
    `  ${join(outDir, MPD_FILE)}  ${layerCount ? `VP9 in ${layerCount} layers${rated}: ${sizes('layer')}` : h264}`,
    `  ${join(outDir, MASTER_FILE)}   ${h264}`,
  ].join('\n');
}
