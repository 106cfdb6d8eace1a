import { createReadStream } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import { VIDEO_TIMESCALE } from '../format/layers.ts';
import type { Bytes } from '../protocol/bytes.ts';
import { Collator } from './collator.ts';
import { InputError } from './ffmpeg-process.ts';
import type { Input } from './input.ts';
import { placeVideo, TARGET_SEGMENT_MS, TICKS_PER_MS } from './segment.ts';
import type { Source, SourceOptions } from './source.ts';
import { AAC_FRAME_SAMPLES, type AacFormat, aacTrack } from './transport/aac.ts';
import { H264Cutter } from './transport/h264-cutter.ts';
import { type H264Frame, type TransportListener, TransportReader } from './transport/transport-reader.ts';

const MIN_SEGMENT_TICKS = 0.9 * TARGET_SEGMENT_MS * TICKS_PER_MS;
/** A live channel fills longer gaps by itself, as they happen. */
const MAX_GAP_TICKS = { live: 1000 * TICKS_PER_MS, onDemand: 10_000 * TICKS_PER_MS };
const MAX_EARLY_SOUND_FRAMES = 500;
const ADVICE = 'Leave out --copy to encode it.';

/** H.264 and AAC from MPEG-TS, as they are. */
export async function* copySource(input: Exclude<Input, { kind: 'url' }>, options: SourceOptions): Source {
  const { live = false, signal } = options;
  const collator = new Collator(1, live);
  const copier = new Copier(input.name, collator);
  const reader = new TransportReader(input.name, copier, live ? MAX_GAP_TICKS.live : MAX_GAP_TICKS.onDemand);
  const stream = input.kind === 'file' ? createReadStream(input.path) : input.stream;
  const read = async (): Promise<void> => {
    let bytes = 0;
    for await (const chunk of addAbortSignal(signal, stream)) {
      reader.push(chunk);
      if (input.kind === 'file') options.onProgress?.((bytes += chunk.length) / input.bytes);
      await collator.room();
    }
    reader.end();
    copier.end();
  };
  try {
    yield* collator.segments(read());
  } finally {
    stream.destroy();
  }
}

/** Moves the first key frame to time 0, and turns away what cannot be copied. */
class Copier implements TransportListener {
  private readonly cutter: H264Cutter;
  private origin?: number;
  private earlySound: { time: number; data: Bytes }[] = [];
  private format?: AacFormat;
  private hasAac = false;
  private soundEnd?: number;

  constructor(
    private readonly name: string,
    private readonly collator: Collator,
  ) {
    this.cutter = new H264Cutter(MIN_SEGMENT_TICKS, (segment) => {
      const origin = (this.origin ??= segment.start);
      for (const { time, data } of this.earlySound.splice(0)) collator.addAudio(time - origin, data);
      const [start, end] = [segment.start - origin, segment.end - origin];
      collator.addVideo(0, { start, end, video: placeVideo(segment, start, end) });
    });
  }

  onProgram({ video, audio }: { video: boolean; audio: boolean }): void {
    if (!video) throw new InputError(`${this.name} has no H.264 video, which --copy needs. ${ADVICE}`);
    if ((this.hasAac = audio)) this.collator.expectAudio();
  }

  onPicture(frame: H264Frame): void {
    this.cutter.push(frame);
    if (!this.cutter.started) this.earlySound = this.earlySound.slice(-MAX_EARLY_SOUND_FRAMES);
  }

  onSound(format: AacFormat, time: number, data: Bytes): void {
    if (!format.sampleRate || !format.channels) {
      throw new InputError(`The sound of ${this.name} has a channel layout that --copy cannot carry. ${ADVICE}`);
    }
    if (!this.format) this.collator.expectAudio(aacTrack((this.format = format)));
    if (format.sampleRate !== this.format.sampleRate || format.channels !== this.format.channels) {
      throw new InputError(`The sound of ${this.name} changes its format midway. ${ADVICE}`);
    }
    this.soundEnd = Math.floor(time + (AAC_FRAME_SAMPLES * VIDEO_TIMESCALE) / format.sampleRate);
    if (this.origin === undefined) this.earlySound.push({ time, data });
    else this.collator.addAudio(time - this.origin, data);
  }

  onOtherSound(): void {
    if (!this.hasAac) throw new InputError(`The sound of ${this.name} is not AAC, which --copy needs. ${ADVICE}`);
  }

  end(): void {
    this.cutter.flush(this.soundEnd);
    if (this.origin === undefined) throw new InputError(`${this.name} has no H.264 key frame. ${ADVICE}`);
  }
}
