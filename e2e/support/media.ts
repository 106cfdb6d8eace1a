import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { requireProgram } from '../../scripts/programs.js';
import { fingerprint, ROOT } from '../../scripts/project.js';
import { CLI } from './serve.ts';

const PACKAGER = ['src/packager', 'src/format', 'src/protocol', 'src/cli/pack.ts', 'src/sealing/sealer.ts'];
const execute = promisify(execFile);

/** The path of a file or folder of outside media, if it is there. */
export function outsideMedia(path: string): string | undefined {
  const found = resolve(ROOT, process.env.MEDIA_DIR ?? '../shared/media', path);
  return existsSync(found) ? found : undefined;
}

/** A folder under .cache that `fill` writes once for each key. Tests must not change it. */
export async function cached(key: unknown, fill: (folder: string) => Promise<unknown>): Promise<string> {
  const folder = join(
    ROOT,
    '.cache/media',
    createHash('sha256').update(JSON.stringify(key)).digest('hex').slice(0, 16),
  );
  if (existsSync(folder)) return folder;
  await mkdir(dirname(folder), { recursive: true });
  const partial = await mkdtemp(`${folder}.partial-`);
  try {
    await fill(partial);
    // A test that runs beside this one may have been quicker.
    await rename(partial, folder).catch((error: unknown) => existsSync(folder) || Promise.reject(error));
  } finally {
    await rm(partial, { recursive: true, force: true });
  }
  return folder;
}

/** Runs ffmpeg in an empty folder, and gives that folder. Name the outputs without a path. */
export function ffmpegOutput(args: readonly string[]): Promise<string> {
  return cached(args, (cwd) => execute(requireProgram('ffmpeg'), ['-v', 'error', '-nostdin', ...args], { cwd }));
}

export interface Clip {
  readonly seconds: number;
  /** 360 unless given. The picture is 16:9. */
  readonly height?: number;
}

/** An MP4 file of a moving test picture and a tone: H.264 at 30 frames a second, a key frame every 2 s, and AAC. */
export async function generatedClip({ seconds, height = 360 }: Clip): Promise<string> {
  const width = 2 * Math.round((height * 8) / 9);
  const args = `-f lavfi -i testsrc2=size=${width}x${height}:rate=30 -f lavfi -i sine=sample_rate=48000 -t ${seconds}
    -c:v libx264 -preset ultrafast -g 60 -sc_threshold 0 -b:v ${width * height * 3} -pix_fmt yuv420p
    -c:a aac -b:a 64k -ac 2 clip.mp4`;
  return join(await ffmpegOutput(args.split(/\s+/)), 'clip.mp4');
}

export async function packedStream(clip: Clip, flags: readonly string[] = []): Promise<string> {
  return packedFile(await generatedClip(clip), flags);
}

/** One sealed H.264 rendition, which is far quicker to make than layers. */
export async function copiedStream(clip: Clip): Promise<string> {
  const folder = await ffmpegOutput(['-i', await generatedClip(clip), '-c', 'copy', 'clip.ts']);
  return packedFile(join(folder, 'clip.ts'), ['--copy']);
}

/** The folder that `layercast pack` makes of a file that never changes. It is made again when the packager changes. */
export async function packedFile(input: string, flags: readonly string[]): Promise<string> {
  const folder = await cached([input, flags, fingerprint(PACKAGER)], (parent) =>
    execute(process.execPath, [CLI, 'pack', input, join(parent, 'stream'), ...flags]),
  );
  return join(folder, 'stream');
}
