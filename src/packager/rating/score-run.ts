import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { layerTrackName } from '../../format/layers.ts';
import type { Size } from '../segment.ts';
import { RUN_PICTURES } from './runs.ts';

const FIRST_INPUT_PIPE = 3;

const METRICS = {
  vmaf: { filter: 'libvmaf', label: 'VMAF score: ', best: 100 },
  ssim: { filter: 'ssim', label: 'All:', best: 1 },
};

export type Metric = keyof typeof METRICS;

export interface Run extends Size {
  /** The source's pictures, in I420. */
  readonly source: Uint8Array;
  /** For each spatial layer, an MP4 file of the run's segment at the full frame rate. */
  readonly files: readonly Uint8Array[];
  /** The pictures in the segment before the run. */
  readonly offset: number;
  readonly temporalLayers: number;
}

/** How close each layer's pictures are to the source's, from 0 to 1, by layer name. */
export async function scoreRun(run: Run, metric: Metric, signal: AbortSignal): Promise<Map<string, number>> {
  const { filter, label, best } = METRICS[metric];
  const names = run.files.flatMap((_, spatial) => namesOfRow(run, spatial));
  const inputs = [run.source, ...run.files];
  const raw = ['-f', 'rawvideo', '-pix_fmt', 'yuv420p', '-s', `${run.width}x${run.height}`];
  const args = [
    ...['-hide_banner', '-nostats', '-filter_complex_threads', '1', ...raw],
    ...inputs.flatMap((_, index) => ['-threads', '1', '-i', `pipe:${FIRST_INPUT_PIPE + index}`]),
    ...['-filter_complex', comparisons(run, names, filter).join(';'), '-f', 'null', '-'],
  ];
  const ffmpeg = spawn('ffmpeg', args, {
    stdio: ['ignore', 'ignore', 'pipe', ...inputs.map(() => 'pipe' as const)],
    windowsHide: true,
    killSignal: 'SIGKILL',
    signal,
  });
  inputs.forEach((bytes, index) => {
    // ffmpeg stops reading a file once it has the run's pictures.
    (ffmpeg.stdio[FIRST_INPUT_PIPE + index] as Writable).on('error', () => {}).end(bytes);
  });
  const [log] = await Promise.all([text(ffmpeg.stderr!), once(ffmpeg, 'close')]);
  return new Map(
    names.map((name) => {
      const score = new RegExp(`${name} @ .*${label}(-?[\\d.]+)`).exec(log)?.[1];
      if (!score) throw new Error(`ffmpeg's ${filter} filter gave no score`);
      return [name, Math.min(1, Math.max(0, Number(score) / best))];
    }),
  );
}

function namesOfRow({ temporalLayers }: Run, spatial: number): string[] {
  return Array.from({ length: temporalLayers }, (_, temporal) => layerTrackName(spatial, temporal));
}

/**
 * Leaving out temporal layers does not change the pictures that remain. So each size is decoded once, and a lower frame
 * rate is those pictures, each held for as long as a viewer would see it.
 */
function comparisons(run: Run, names: readonly string[], filter: string): string[] {
  const { width, height, offset, temporalLayers } = run;
  const alike = 'setparams=colorspace=bt709:range=tv,setsar=1,settb=1,setpts=N';
  const split = (prefix: string, into: readonly string[]): string =>
    `split=${into.length}${into.map((name) => `[${prefix}${name}]`).join('')}`;
  const rows = run.files.flatMap((_, spatial) => {
    const row = namesOfRow(run, spatial);
    const trim = `trim=start_frame=${offset}:end_frame=${offset + RUN_PICTURES}`;
    return [
      `[${1 + spatial}:v]${trim},scale=${width}:${height}:flags=bicubic,${alike},${split('all', row)}`,
      ...row.flatMap((name, temporal) => {
        const held = 2 ** (temporalLayers - 1 - temporal);
        const shown = Array.from({ length: RUN_PICTURES }, (__, index) => index - (index % held));
        return [
          `[all${name}]shuffleframes=${shown.join('|')}[seen${name}]`,
          `[seen${name}][source${name}]${filter}@${name}`,
        ];
      }),
    ];
  });
  return [`[0:v]${alike},${split('source', names)}`, ...rows];
}
