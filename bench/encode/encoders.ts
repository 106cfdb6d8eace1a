import { execFileSync } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { type Ladder, threadsFor } from '../../src/packager/encode/ladder.ts';
import type { VideoSegment } from '../../src/packager/segment.ts';
import { LayerCutter } from '../../src/packager/vp9/layer-cutter.ts';
import { loadLibvpx } from '../../src/packager/vp9/libvpx.ts';
import { playableFile } from '../../src/packager/vp9/playable-file.ts';
import { SvcEncoder } from '../../src/packager/vp9/svc-encoder.ts';
import { type Clip, clipInput } from './clips.ts';

/** libvpx goes to 9, but ffmpeg refuses that. */
const MAX_FFMPEG_SPEED = 8;
const IVF_HEADER_BYTES = { file: 32, frame: 12 };

export interface Encoded {
  /** From small to large. `kbps` counts the VP9 frames alone, with those of the sizes below. */
  readonly sizes: readonly { readonly kbps: number; readonly file: Uint8Array }[];
  readonly timesRealTime: number;
}

/** The packager's own encoder. */
export async function encodeLayers(clip: Clip, ladder: Ladder, speed: number): Promise<Encoded> {
  const [libvpx, raw] = await Promise.all([loadLibvpx(), readFile(clip.path)]);
  const pictureBytes = raw.length / clip.pictures;
  const segments: VideoSegment[] = [];
  const cutter = new LayerCutter(ladder, (segment) => segments.push(segment));
  const startedAtMs = performance.now();
  const encoder = new SvcEncoder(libvpx, ladder, speed);
  for (let offset = 0; offset < raw.length; offset += pictureBytes) {
    cutter.push(await encoder.encode(raw.subarray(offset, offset + pictureBytes)));
  }
  encoder.close();
  cutter.flush();
  const timesRealTime = paceSince(startedAtMs, clip);
  const sizes = ladder.layers.map((_, spatial) => {
    const parts = segments.flatMap(({ video }) => video).filter(({ track }) => track.place!.spatial <= spatial);
    const bytes = parts.flatMap(({ samples }) => samples).reduce((total, { data }) => total + data.length, 0);
    return { kbps: kbpsOf(bytes, clip), file: playableFile(segments, spatial) };
  });
  return { sizes, timesRealTime };
}

/** One layer from ffmpeg's libvpx, with the ladder's key frames and threads. No frame is error-resilient, as layers must be. */
export function encodeStock(clip: Clip, ladder: Ladder, speed: number, rateOptions: string): Encoded {
  const settings = `-c:v libvpx-vp9 -deadline realtime -cpu-used ${Math.min(speed, MAX_FFMPEG_SPEED)} -row-mt 1 -tile-columns 1 -aq-mode 0
    -threads ${threadsFor(clip)} -g ${ladder.segmentFrames} -keyint_min ${ladder.segmentFrames} -frame-parallel 0
    ${rateOptions} -f ivf -`;
  const startedAtMs = performance.now();
  const file = execFileSync('ffmpeg', ['-v', 'error', ...clipInput(clip), ...settings.split(/\s+/)], {
    maxBuffer: 2 ** 30,
  });
  const bytes = file.length - IVF_HEADER_BYTES.file - IVF_HEADER_BYTES.frame * clip.pictures;
  return { sizes: [{ kbps: kbpsOf(bytes, clip), file }], timesRealTime: paceSince(startedAtMs, clip) };
}

function kbpsOf(bytes: number, { pictures, framesPerSecond }: Clip): number {
  return (8 * bytes * framesPerSecond) / pictures / 1000;
}

function paceSince(startedAtMs: number, { pictures, framesPerSecond }: Clip): number {
  return (1000 * pictures) / framesPerSecond / (performance.now() - startedAtMs);
}
