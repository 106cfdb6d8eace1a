import { join } from 'node:path';
import { ffmpegOutput, packedFile } from '../../e2e/support/media.ts';
import { AUDIO_TRACK } from '../../src/format/layers.ts';
import { readLayeredMpd } from '../../src/format/read-mpd.ts';
import { LoopedChannel } from '../../src/packager/live/looped-channel.ts';
import { MPD_FILE } from '../../src/packager/output/presentation.ts';
import { HOME_SEGMENT_SECONDS, type HomeRow } from '../../src/simulator/built-in/home-rows.ts';
import type { OpenStream } from './stream.ts';

const LOOP_SECONDS = 12;
const AUDIO_KBIT = 64;
/** Each height, with its share of the video's rate. The shares are those that `pack` gives by default. */
const SIZES = [
  [36, 0.08],
  [72, 0.29],
  [144, 1],
] as const;

/** VP9 has no padding, so the small picture is noise that needs the bit rate. It is packed once, and looped as live. */
export async function prepareLayered({ kbits }: HomeRow): Promise<OpenStream> {
  const args = `-f lavfi -i testsrc2=256x144:30,noise=alls=100:allf=t -f lavfi -i anoisesrc=r=48000:a=0.1:seed=1
    -t ${LOOP_SECONDS} -c:v libx264 -preset ultrafast -crf 12 -pix_fmt yuv420p -c:a aac -ac 2 noise.mp4`;
  const source = join(await ffmpegOutput(args.split(/\s+/)), 'noise.mp4');
  const sizes = SIZES.map(([height, share]) => `${height}:${Math.round(share * (kbits[0]! - AUDIO_KBIT))}`);
  const flags = `--layers ${sizes.join()} --h264 ${SIZES[0][0]} --audio-kbps ${AUDIO_KBIT} --no-ratings`;
  const folder = await packedFile(source, flags.split(' '));

  return async () => {
    const channel = await LoopedChannel.open(folder, Date.now());
    const file = (path: string): Promise<Uint8Array | undefined> => channel.file(path, Date.now());
    const { layers, live } = readLayeredMpd(new TextDecoder().decode(await file(MPD_FILE)), 'http://origin.test/')!;
    return {
      manifest: MPD_FILE,
      startMs: live!.startedAtMs,
      firstNumber: live!.startedAtMs / (1000 * HOME_SEGMENT_SECONDS),
      tracks: Object.fromEntries(layers.map(({ name, needs }) => [name, [...needs, AUDIO_TRACK]])),
      file,
    };
  };
}
