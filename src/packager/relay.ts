import { PassThrough } from 'node:stream';
import { startFfmpeg } from './ffmpeg-process.ts';
import type { Input } from './input.ts';

/** A sender that has been silent for this long is gone, though its connection may never close. */
const SILENCE_LIMIT_MS = 15_000;

export interface RelayOptions {
  readonly format: 'mpegts' | 'nut';
  readonly listen?: boolean;
  readonly signal: AbortSignal;
}

export interface Relay {
  /** Destroying it ends the relay. */
  readonly stream: PassThrough;
  /** Rejects if the address could not be read. */
  readonly finished: Promise<unknown>;
}

/** Has ffmpeg pass a network input on unchanged, so that one connection serves both probing and packaging. */
export function relay(input: Input, { format, listen, signal }: RelayOptions): Relay {
  const before = ['-nostdin', '-analyzeduration', '1000000', ...(listen ? ['-listen', '1'] : [])];
  const streams = ['-map', '0:V:0', '-map', '0:a:0?', '-c', 'copy'];
  const unbuffered = ['-flush_packets', '1', '-muxdelay', '0', '-max_interleave_delta', '200000'];
  const ffmpeg = startFfmpeg(
    'ffmpeg',
    input,
    { before, after: [...streams, ...unbuffered, '-f', format, 'pipe:1'] },
    signal,
  );
  const output = ffmpeg.outputs[0]!;
  const stream = output.pipe(new PassThrough());
  let silence: NodeJS.Timeout | undefined;
  const onSilence = (): void => void (output.isPaused() ? silence?.refresh() : ffmpeg.kill());
  output.on('data', () => (silence ??= setTimeout(onSilence, SILENCE_LIMIT_MS)).refresh());
  output.on('close', () => {
    clearTimeout(silence);
    stream.end();
  });
  stream.on('close', () => output.readableEnded || ffmpeg.kill());
  return { stream, finished: ffmpeg.finished };
}
