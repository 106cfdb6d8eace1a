import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ProgressBar } from '../../src/cli/progress-bar.ts';
import { parseInput } from '../../src/packager/input.ts';
import { pack } from '../../src/packager/pack.ts';
import { composeMusic, SAMPLE_RATE } from './music.ts';
import { paintPicture } from './picture.ts';
import { FRAMES_PER_SECOND, HEIGHT, SECONDS, WIDTH } from './stage.ts';

const FRAMES = SECONDS * FRAMES_PER_SECOND;

/** With the audio and the seals, these keep the sample under 8 MB. */
const LADDER = {
  layers: [
    { height: HEIGHT / 4, kbps: 55 },
    { height: HEIGHT / 2, kbps: 175 },
    { height: HEIGHT, kbps: 570 },
  ],
  h264: [
    { height: HEIGHT / 2, kbps: 80 },
    { height: HEIGHT, kbps: 270 },
  ],
  audioKbps: 56,
};

const TEXT = 'fontcolor=white:shadowcolor=black@0.5:shadowx=1:shadowy=1:fontsize=20:y=h-36';
const FILTERS = [
  `drawtext=${TEXT}:font=Sans:text=Layercast:x=22`,
  `drawtext=${TEXT}:font=Monospace:timecode='00\\:00\\:00\\:00':rate=${FRAMES_PER_SECOND}:x=w-156`,
  'scale=out_color_matrix=bt709',
  'format=yuv420p',
];

function* pictures(bar: ProgressBar): Generator<Uint8Array> {
  for (let frame = 0; frame < FRAMES; frame++) {
    yield paintPicture(frame / FRAMES);
    bar.show((frame + 1) / FRAMES);
  }
  bar.clear();
}

const scratch = mkdtempSync(join(tmpdir(), 'layercast-sample-'));
try {
  const [music, film] = [join(scratch, 'music.raw'), join(scratch, 'film.mkv')];
  writeFileSync(music, composeMusic());
  const args = [
    ...['-v', 'error', '-f', 'rawvideo', '-pix_fmt', 'rgb24', '-s', `${WIDTH}x${HEIGHT}`, '-r', `${FRAMES_PER_SECOND}`],
    ...['-i', 'pipe:0', '-f', 'f32le', '-ar', `${SAMPLE_RATE}`, '-ac', '2', '-i', music, '-vf', FILTERS.join()],
    ...['-c:v', 'libx264', '-preset', 'ultrafast', '-qp', '0', '-colorspace', 'bt709', '-c:a', 'pcm_s16le'],
    film,
  ];
  const ffmpeg = spawn('ffmpeg', args, { stdio: ['pipe', 'ignore', 'inherit'] });
  const [[exitCode]] = await Promise.all([
    once(ffmpeg, 'close'),
    pipeline(pictures(new ProgressBar(process.stderr)), ffmpeg.stdin),
  ]);
  if (exitCode !== 0) throw new Error('ffmpeg could not write the film.');
  const options = { ...LADDER, signal: new AbortController().signal, onNotice: console.error };
  await pack(await parseInput(film), process.argv[2] ?? 'public/sample', options);
} finally {
  rmSync(scratch, { recursive: true });
}
