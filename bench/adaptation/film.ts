import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ffmpegOutput, outsideMedia, packedFile } from '../../e2e/support/media.ts';
import { assembleSegment } from '../../src/format/assemble-segment.ts';
import { layerInitSegment } from '../../src/format/layer-init-segment.ts';
import type { LayeredManifest } from '../../src/format/layered-manifest.ts';
import { layerTrackName } from '../../src/format/layers.ts';
import { readLayeredMpd } from '../../src/format/read-mpd.ts';
import type { Bytes } from '../../src/protocol/bytes.ts';
import { sealBoxBytes } from '../../src/protocol/sealed-file.ts';

/** Small, so that several viewers fit on two cores. */
const SIZE = '512x288';
/** Longer than any run and its buffer. */
const SECONDS = 130;
/** The footage repeats after about this many segments. */
const RATED_SEGMENTS = 17;

export interface Film {
  readonly source: string;
  /** As `layercast pack` makes it by default. */
  readonly folder: string;
}

export async function prepareFilm(): Promise<Film> {
  const footage = outsideMedia('footage/bbb-720p30-35s.mp4');
  const input = footage ? ['-stream_loop', '-1', '-i', footage] : ['-f', 'lavfi', '-i', `testsrc2=${SIZE}:30`];
  const encoding = `-f lavfi -i anoisesrc=r=48000:a=0.1:seed=1 -map 0:v -map 1:a -t ${SECONDS} -s ${SIZE} -r 30
    -c:v libx264 -preset ultrafast -crf 12 -pix_fmt yuv420p -c:a aac -ac 2 film.mp4`;
  const source = join(await ffmpegOutput([...input, ...encoding.split(/\s+/)]), 'film.mp4');
  return { source, folder: await packedFile(source, []) };
}

export function manifestOf({ folder }: Film): LayeredManifest {
  return readLayeredMpd(readFileSync(join(folder, 'manifest.mpd'), 'utf8'), 'http://film.test/')!;
}

/** SSIM of a layer or an H.264 track against the source, at the source's size and frame rate. */
export function pictureQuality(film: Film, track: string, scratch: string): number {
  const file = join(scratch, 'rated.mp4');
  writeFileSync(file, playable(film, track));
  const alike = `setpts=PTS-STARTPTS,fps=30,scale=${SIZE}:flags=bicubic,setsar=1`;
  const filters = `[0:v]${alike}[seen];[1:v]${alike}[source];[seen][source]ssim=shortest=1`;
  const { stderr } = spawnSync('ffmpeg', [
    '-nostdin',
    '-i',
    file,
    '-i',
    film.source,
    '-an',
    '-lavfi',
    filters,
    '-f',
    'null',
    '-',
  ]);
  const score = /All:([\d.]+)/.exec(String(stderr))?.[1];
  if (!score) throw new Error(`ffmpeg gave no SSIM for ${track}: ${stderr}`);
  return Number(score);
}

function playable(film: Film, track: string): Buffer {
  const upTo = (last: number): number[] => Array.from({ length: last + 1 }, (_, index) => index);
  const piece = (name: string, index: number): Bytes => {
    const file = new Uint8Array(readFileSync(join(film.folder, name, `${index + 1}.m4s`)));
    return file.slice(sealBoxBytes(file));
  };
  const segments = upTo(RATED_SEGMENTS - 1);
  const layer = manifestOf(film).layers.find(({ name }) => name === track);
  if (!layer)
    return Buffer.concat([
      readFileSync(join(film.folder, track, 'init.mp4')),
      ...segments.map((index) => piece(track, index)),
    ]);
  const rows = (index: number): Bytes[][] =>
    upTo(layer.spatial).map((spatial) =>
      upTo(layer.temporal).map((temporal) => piece(layerTrackName(spatial, temporal), index)),
    );
  return Buffer.concat([layerInitSegment(layer), ...segments.map((index) => assembleSegment(rows(index)))]);
}
