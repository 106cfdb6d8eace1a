import { PassThrough, type Readable, type Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { InputError, startFfmpeg } from '../ffmpeg-process.ts';
import type { Input } from '../input.ts';
import type { Size } from '../segment.ts';

const MAX_FRAMES_PER_SECOND = 61;
const MIN_FRAMES_PER_SECOND = 8;
const USUAL_RATES = [24_000 / 1001, 24, 25, 30_000 / 1001, 30, 50, 60_000 / 1001, 60];
const MAX_PROBED_BYTES = 64 * 1024 * 1024;

/** The fields of ffprobe's report that matter here. */
interface ReportedStream {
  index: number;
  codec_type?: string;
  width?: number;
  height?: number;
  channels?: number;
  sample_aspect_ratio?: string;
  r_frame_rate?: string;
  avg_frame_rate?: string;
  start_time?: string;
  duration?: string;
  field_order?: string;
  color_space?: string;
  color_transfer?: string;
  color_primaries?: string;
  disposition?: { default?: number; attached_pic?: number };
  tags?: { DURATION?: string };
  side_data_list?: { rotation?: number }[];
}

interface Report {
  program_version?: { version?: string; configuration?: string };
  format?: { start_time?: string; duration?: string };
  streams?: ReportedStream[];
}

export interface SourceFacts {
  readonly videoIndex: number;
  readonly audioIndex?: number;
  /** As displayed: upright, in square pixels. */
  readonly size: Size;
  readonly framesPerSecond: number;
  readonly durationSeconds?: number;
  /** How long the sound goes on after the last picture. */
  readonly tailSeconds: number;
  readonly progressive: boolean;
  /** In ffmpeg's words. */
  readonly colour: { readonly matrix?: string; readonly transfer?: string; readonly primaries?: string };
  readonly ffmpegVersion: string;
  readonly ffmpegHasVmaf: boolean;
}

/** Probing uses up the start of a stream, so read the `input` that comes back, which has it again. */
export async function probe(input: Input, signal: AbortSignal): Promise<{ facts: SourceFacts; input: Input }> {
  const after = ['-show_streams', '-show_format', '-show_program_version', '-of', 'json'];
  const ffprobe = startFfmpeg('ffprobe', input, { after }, signal);
  const replay = input.kind === 'stream' && lend(input.stream, ffprobe.stdin);
  const [report] = await Promise.all([text(ffprobe.outputs[0]!), ffprobe.finished]).finally(
    () => replay && replay.stop(),
  );
  const facts = readReport(JSON.parse(report), input.name);
  return { facts, input: replay ? { ...input, stream: replay.resume() } : input };
}

function lend(stream: Readable, borrower: Writable): { stop(): void; resume(): Readable } {
  const whole = new PassThrough();
  const keep = (chunk: Buffer): void => {
    whole.write(chunk);
    if (whole.writableLength <= MAX_PROBED_BYTES) return;
    stop();
    borrower.end();
  };
  const stop = (): void => void stream.unpipe(borrower).pause().off('data', keep);
  stream.on('data', keep).pipe(borrower);
  return { stop, resume: () => stream.pipe(whole) };
}

function readReport({ streams = [], format = {}, program_version }: Report, name: string): SourceFacts {
  const pick = (usable: ReportedStream[]): ReportedStream | undefined =>
    usable.find((stream) => stream.disposition?.default) ?? usable[0];
  const video = pick(streams.filter((s) => s.codec_type === 'video' && s.width && !s.disposition?.attached_pic));
  const audio = pick(streams.filter((s) => s.codec_type === 'audio' && s.channels));
  if (!video) throw new InputError(`${name} has no video in it. Name a video file.`);
  const [videoEnd, audioEnd] = [endSeconds(video), audio ? endSeconds(audio) : 0];
  const known = (value?: string): string | undefined => (/^(unknown|reserved)/.test(value ?? '') ? undefined : value);
  return {
    videoIndex: video.index,
    audioIndex: audio?.index,
    size: displayedSize(video),
    framesPerSecond: chooseFrameRate(ratio(video.r_frame_rate), ratio(video.avg_frame_rate)),
    durationSeconds:
      Math.max(videoEnd, audioEnd) - Number(format.start_time ?? 0) || Number(format.duration) || undefined,
    tailSeconds: Math.max(0, audioEnd - videoEnd) || 0,
    progressive: video.field_order === 'progressive',
    colour: {
      matrix: known(video.color_space),
      transfer: known(video.color_transfer),
      primaries: known(video.color_primaries),
    },
    ffmpegVersion: program_version?.version ?? '',
    ffmpegHasVmaf: program_version?.configuration?.includes('--enable-libvmaf') ?? false,
  };
}

/** NaN where the text gives none. */
function ratio(value: string = ''): number {
  const [numerator, denominator] = value.split(/[/:]/).map(Number);
  return numerator && denominator ? numerator / denominator : NaN;
}

/** NaN where the container does not say. Matroska has the end in a tag. */
function endSeconds({ start_time, duration, tags }: ReportedStream): number {
  if (duration) return Number(start_time ?? 0) + Number(duration);
  return tags?.DURATION?.split(':').reduce((total, part) => total * 60 + Number(part), 0) ?? NaN;
}

function displayedSize({ width = 0, height = 0, sample_aspect_ratio, side_data_list }: ReportedStream): Size {
  const wide = width * (ratio(sample_aspect_ratio) || 1);
  const rotation = side_data_list?.find((data) => data.rotation)?.rotation ?? 0;
  return Math.round(Math.abs(rotation)) % 180 === 90 ? { width: height, height: wide } : { width: wide, height };
}

/** A constant rate for a source whose base and average rates may disagree, or be nonsense, or be missing (NaN). */
export function chooseFrameRate(base: number, average: number): number {
  const steady = Math.abs(base / average - 1) < 0.02 && base < 500;
  if (steady && base > MAX_FRAMES_PER_SECOND) return base / Math.ceil(base / MAX_FRAMES_PER_SECOND);
  if (steady) return base * Math.ceil(MIN_FRAMES_PER_SECOND / base);
  // Interlaced video has a base rate in fields, and an average in frames.
  const fields = Math.abs(base / average - 2) < 0.01;
  if (!fields && base >= 20 && base <= MAX_FRAMES_PER_SECOND) return base;
  if (!(average >= 20 && average < 500)) return 30;
  return USUAL_RATES.reduce((best, rate) => (Math.abs(rate - average) < Math.abs(best - average) ? rate : best));
}
