import type { Readable } from 'node:stream';
import { VIDEO_TIMESCALE } from '../../format/layers.ts';
import { Collator } from '../collator.ts';
import { InputError, startFfmpeg } from '../ffmpeg-process.ts';
import type { Input } from '../input.ts';
import { LayerRater } from '../rating/layer-rater.ts';
import { planRuns } from '../rating/runs.ts';
import type { Source, SourceOptions } from '../source.ts';
import { aacTrack } from '../transport/aac.ts';
import { H264Cutter } from '../transport/h264-cutter.ts';
import { type TransportListener, TransportReader } from '../transport/transport-reader.ts';
import { LayerCutter } from '../vp9/layer-cutter.ts';
import { loadLibvpx } from '../vp9/libvpx.ts';
import { SvcEncoder } from '../vp9/svc-encoder.ts';
import { AUDIO_FORMAT, AUDIO_OFFSET_SECONDS, encoderOutputs } from './ffmpeg-arguments.ts';
import { type Ladder, planLadder, threadsFor } from './ladder.ts';
import { probe } from './probe.ts';

export const ON_DEMAND = { maxShortSide: 1080, speed: 5 };
export const LIVE = { maxShortSide: 720, speed: 9 };
/** ffmpeg's own timestamps never jump forward, though its sound may pause. They wrap after 26 hours. */
const MAX_GAP_TICKS = 2 ** 32;

/** One ffmpeg decodes the input and encodes H.264 and AAC, while libvpx encodes the layers from the same pictures. */
export async function* encodeSource(given: Input, options: SourceOptions): Source {
  const { live = false, signal } = options;
  const { maxShortSide, speed } = live ? LIVE : ON_DEMAND;
  const [{ facts, input }, libvpx] = await Promise.all([probe(given, signal), loadLibvpx()]);
  const ladder = planLadder(facts.size, facts.framesPerSecond, options, maxShortSide);
  const encoder = new SvcEncoder(libvpx, ladder, speed);
  const hasAudio = facts.audioIndex !== undefined;
  const runs =
    options.onRatings && ladder.layers.length * ladder.temporalLayers > 1 ? planRuns(facts, ladder) : undefined;
  const rater = runs && new LayerRater(runs, ladder, facts.ffmpegHasVmaf ? ['vmaf', 'ssim'] : ['ssim'], options);
  const args = {
    // Each decoding thread holds a picture back.
    before: [
      '-nostdin',
      ...(live ? ['-threads', String(threadsFor(facts.size))] : []),
      ...(options.loop ? ['-stream_loop', '-1'] : []),
    ],
    after: encoderOutputs(facts, ladder, live, runs),
    outputs: 1 + ladder.h264.length + Number(hasAudio) + (runs ? 1 : 0),
  };
  const ffmpeg = startFfmpeg('ffmpeg', input, args, signal);
  if (input.kind === 'stream') input.stream.pipe(ffmpeg.stdin);

  const collator = new Collator(1 + ladder.h264.length, live);
  const [pictures, ...transports] = ffmpeg.outputs;
  const layers = encodeLayers(pictures!, ladder, encoder, collator).finally(() => encoder.close());
  const readers = ladder.h264.map((_, index) => readH264(transports[index]!, ladder, index, collator));
  if (hasAudio) readers.push(readAudio(transports[ladder.h264.length]!, ladder, collator));
  if (rater) readers.push(rater.read(ffmpeg.outputs.at(-1)!));

  let seconds = 0;
  try {
    for await (const segment of collator.segments(Promise.all([ffmpeg.finished, layers, ...readers]))) {
      seconds = segment.end / VIDEO_TIMESCALE;
      await rater?.add(segment);
      if (facts.durationSeconds) options.onProgress?.(Math.min(1, seconds / facts.durationSeconds));
      yield segment;
    }
  } finally {
    ffmpeg.kill();
    await layers.catch(() => {});
  }
  const complaint = await ffmpeg.finished;
  if (!seconds) throw new InputError(`No picture of ${input.name} could be decoded. Check that ffmpeg can play it.`);
  const ratings = await rater?.finish();
  if (ratings) options.onRatings?.(ratings);
  if (complaint && !live) {
    options.onNotice(`${input.name} may be damaged: ${complaint}. ${seconds.toFixed(1)} s of it could be read.`);
  }
}

/** Reads the next picture while libvpx works on the one before. */
async function encodeLayers(raw: Readable, ladder: Ladder, encoder: SvcEncoder, collator: Collator): Promise<void> {
  const { width, height } = ladder.layers.at(-1)!;
  const cutter = new LayerCutter(ladder, (segment) => collator.addVideo(0, segment));
  let [filling, spare] = [Buffer.alloc(width * height * 1.5), Buffer.alloc(width * height * 1.5)];
  let filled = 0;
  let encoding: Promise<void> = Promise.resolve();
  try {
    for await (const chunk of raw as AsyncIterable<Buffer>) {
      for (let offset = 0; offset < chunk.length;) {
        const copied = chunk.copy(filling, filled, offset);
        offset += copied;
        if ((filled += copied) < filling.length) continue;
        await encoding;
        await collator.room();
        encoding = encoder.encode(filling).then((frames) => cutter.push(frames));
        encoding.catch(() => {});
        [filling, spare, filled] = [spare, filling, 0];
      }
    }
  } finally {
    await encoding;
  }
  cutter.flush();
}

async function readH264(stream: Readable, ladder: Ladder, index: number, collator: Collator): Promise<void> {
  const known = { frameRate: ladder.frameRate, bitsPerSecond: ladder.h264[index]!.bitsPerSecond };
  const cutter = new H264Cutter(0, (segment) => collator.addVideo(1 + index, segment), known);
  await readTransport(stream, { onPicture: (frame) => cutter.push(frame) }, collator);
  cutter.flush();
}

function readAudio(stream: Readable, ladder: Ladder, collator: Collator): Promise<void> {
  collator.expectAudio({ ...aacTrack(AUDIO_FORMAT), bitsPerSecond: ladder.audioBitsPerSecond });
  const origin = AUDIO_OFFSET_SECONDS * VIDEO_TIMESCALE;
  return readTransport(stream, { onSound: (_, time, data) => collator.addAudio(time - origin, data) }, collator);
}

async function readTransport(stream: Readable, listener: TransportListener, collator: Collator): Promise<void> {
  const reader = new TransportReader("ffmpeg's output", listener, MAX_GAP_TICKS);
  for await (const chunk of stream) {
    reader.push(chunk);
    await collator.room();
  }
  reader.end();
}
