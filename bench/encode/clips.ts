import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ffmpegOutput, outsideMedia } from '../../e2e/support/media.ts';
import type { Size } from '../../src/packager/segment.ts';

export interface Footage extends Size {
  readonly file: string;
  readonly framesPerSecond: number;
  readonly startSeconds: number;
  /** Whole segments. */
  readonly pictures: number;
}

export const FOOTAGE: Readonly<Record<string, Footage>> = {
  bbb: { file: 'bbb-720p30-35s.mp4', width: 1280, height: 720, framesPerSecond: 30, startSeconds: 20, pictures: 180 },
  croatia: {
    file: 'croatia-1080p25-8s.mp4',
    width: 1280,
    height: 720,
    framesPerSecond: 25,
    startSeconds: 0,
    pictures: 144,
  },
  tos: { file: 'tos-332p24-70s.webm', width: 800, height: 332, framesPerSecond: 24, startSeconds: 40, pictures: 288 },
};

export interface Clip extends Footage {
  /** Raw I420 pictures. */
  readonly path: string;
}

/** Both in decibels. */
export interface Likeness {
  readonly psnr: number;
  readonly ssim: number;
}

export async function prepareClip(footage: Footage): Promise<Clip> {
  const { file, width, height, startSeconds, pictures } = footage;
  const film = outsideMedia(`footage/${file}`);
  if (!film)
    throw new Error(`There is no footage to encode. Set MEDIA_DIR to a folder that has footage/${file} in it.`);
  const cut = `-frames:v ${pictures} -s ${width}x${height} -pix_fmt yuv420p clip.yuv`;
  const folder = await ffmpegOutput(['-ss', String(startSeconds), '-i', film, ...cut.split(' ')]);
  return { ...footage, path: join(folder, 'clip.yuv') };
}

/** ffmpeg's options for reading the clip. */
export function clipInput({ width, height, framesPerSecond, path }: Clip): string[] {
  return ['-f', 'rawvideo', '-s', `${width}x${height}`, '-r', String(framesPerSecond), '-i', path];
}

/** Compares a video file with the clip, picture by picture and at the clip's size. */
export async function likeness(file: Uint8Array, clip: Clip): Promise<Likeness> {
  const alike = 'setparams=colorspace=bt709:range=tv,settb=1,setpts=N,split';
  const graph = `[0]scale=${clip.width}:${clip.height},${alike}[a][b];[1]${alike}[c][d];[a][c]psnr;[b][d]ssim`;
  const args = ['-nostats', '-i', '-', ...clipInput(clip), '-lavfi', graph, '-f', 'null', '-'];
  const running = promisify(execFile)('ffmpeg', args);
  running.child.stdin!.end(file);
  const { stderr } = await running;
  return {
    psnr: Number(/PSNR .*average:([\d.]+)/.exec(stderr)?.[1]),
    ssim: Number(/SSIM .*All:\S+ \(([\d.]+)/.exec(stderr)?.[1]),
  };
}
