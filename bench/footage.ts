import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { ffmpegOutput, outsideMedia } from '../e2e/support/media.ts';

export const FRAME_RATE = 30;
export const SEGMENT_SECONDS = 2;
/** The top twentieth of each frame shows its number in this many black or white cells, lowest bit first. */
export const STAMP_BITS = 20;
/** About 1 Mbit/s at 360p. */
const BITS_PER_PIXEL = 0.14;

export interface Footage {
  readonly name: string;
  /** H.264 and AAC in MPEG-TS, with a key frame at the start of each segment. */
  readonly path: string;
}

export async function prepareFootage(height: number, seconds: number): Promise<Footage> {
  const film = outsideMedia('footage/bbb-720p30-35s.mp4');
  const width = 2 * Math.round((height * 8) / 9);
  const bitsPerSecond = Math.round(width * height * FRAME_RATE * BITS_PER_PIXEL);
  const cells = Array.from(
    { length: STAMP_BITS },
    (_, bit) => `drawbox=iw*${bit}/${STAMP_BITS}:0:iw/${STAMP_BITS}:ih/20:white:fill:enable='bitand(n,${2 ** bit})'`,
  );
  const filters = [`fps=${FRAME_RATE}`, `scale=${width}:${height}`, 'drawbox=0:0:iw:ih/20:black:fill', ...cells];
  // Whole minutes, so that runs of nearly the same length share one file.
  const encoding = `-f lavfi -i sine=sample_rate=48000 -map 0:v -map 1:a -t ${60 * Math.ceil(seconds / 60)}
    -vf ${filters.join()} -c:v libx264 -preset superfast -tune zerolatency -pix_fmt yuv420p
    -g ${FRAME_RATE * SEGMENT_SECONDS} -sc_threshold 0 -b:v ${bitsPerSecond} -maxrate ${bitsPerSecond} -bufsize ${bitsPerSecond}
    -c:a aac -b:a 64k -ac 2 -muxdelay 0.1 footage.ts`;
  const input = film
    ? ['-stream_loop', '-1', '-i', film]
    : ['-f', 'lavfi', '-i', `testsrc2=${width}x${height}:${FRAME_RATE}`];
  const folder = await ffmpegOutput([...input, ...encoding.split(/\s+/)]);
  return { name: film ? basename(film) : 'a generated test picture', path: join(folder, 'footage.ts') };
}

/** Writes each frame at its own time, as a camera's encoder would. Gives the Unix time of frame 0. */
export function feedInRealTime({ path }: Footage, sink: Writable): number {
  const bytes = readFileSync(path);
  const query = '-v error -select_streams v -show_entries packet=pos -of default=nw=1:nk=1'.split(' ');
  const frameOffsets = String(execFileSync('ffprobe', [...query, path]))
    .trim()
    .split('\n')
    .map(Number);
  const startMs = Date.now();

  async function feed(): Promise<void> {
    let sent = 0;
    for (const [frame, end] of frameOffsets.slice(1).entries()) {
      await sleep(Math.max(0, startMs + (frame * 1000) / FRAME_RATE - Date.now()));
      if (!sink.writable) return;
      sink.write(bytes.subarray(sent, end));
      sent = end;
    }
  }
  // The reader's own output says why it stopped reading.
  sink.on('error', () => sink.destroy());
  void feed();
  return startMs;
}
