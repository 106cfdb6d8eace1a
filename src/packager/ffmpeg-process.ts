import { spawn } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import { ffmpegAddress, type Input } from './input.ts';

const KEPT_LOG_CHARS = 4096;
const FIRST_EXTRA_PIPE = 3;

const INSTALL_HINTS: Partial<Record<NodeJS.Platform, string>> = {
  darwin: 'brew install ffmpeg',
  win32: 'winget install ffmpeg',
};

/** The input is at fault, not the machine, so a live channel may try it again. */
export class InputError extends Error {}

export interface FfmpegProcess {
  readonly stdin: Writable;
  /** Standard output, then the extra pipes. */
  readonly outputs: readonly Readable[];
  /** Resolves to the last complaint, if there was one that did not stop the run. Rejects with a line for the user. */
  readonly finished: Promise<string | undefined>;
  kill(): void;
}

/** How ffmpeg names `outputs[index]`. */
export function pipeAddress(index: number): string {
  return `pipe:${index ? FIRST_EXTRA_PIPE + index - 1 : 1}`;
}

export function startFfmpeg(
  program: 'ffmpeg' | 'ffprobe',
  input: Input,
  args: { readonly before?: readonly string[]; readonly after: readonly string[]; readonly outputs?: number },
  signal: AbortSignal,
): FfmpegProcess {
  const address = ffmpegAddress(input);
  const child = spawn(program, ['-v', 'error', ...(args.before ?? []), '-i', address, ...args.after], {
    stdio: Array<'pipe'>(FIRST_EXTRA_PIPE + (args.outputs ?? 1) - 1).fill('pipe'),
    windowsHide: true,
    killSignal: 'SIGKILL',
    signal,
  });
  let log = '';
  child.stderr!.setEncoding('utf8').on('data', (text: string) => (log = (log + text).slice(-KEPT_LOG_CHARS)));
  // The program may stop reading at any time, and its exit says why.
  child.stdin!.on('error', () => {});
  const finished = new Promise<string | undefined>((resolve, reject) => {
    child.on('error', (error: NodeJS.ErrnoException) => reject(error.code === 'ENOENT' ? missing(program) : error));
    child.on('close', (code, killedBy) => {
      const complaint = lastComplaint(log, address, input.name);
      if (code === 0) resolve(complaint);
      else reject(failure(input, log, killedBy ? `${program} was stopped by ${killedBy}` : complaint));
    });
  });
  finished.catch(() => {});
  const outputs = [child.stdout!, ...(child.stdio.slice(FIRST_EXTRA_PIPE) as Readable[])];
  return {
    stdin: child.stdin!,
    outputs,
    finished,
    kill() {
      child.kill('SIGKILL');
      for (const output of outputs) output.destroy();
    },
  };
}

function lastComplaint(log: string, address: string, name: string): string | undefined {
  const lines = log
    .replaceAll(`${address}: `, '')
    .replaceAll(address, name)
    .split(/[\r\n]+/);
  const line = lines.findLast((text) => /^\S/.test(text) && !text.startsWith('Conversion failed'));
  return line?.replace(/^(\[[^\]]*\] )+/, '').replace(/[.\s]+$/, '');
}

function missing(program: string): Error {
  const hint = INSTALL_HINTS[process.platform] ?? 'apt install ffmpeg';
  return new Error(`${program} was not found on the PATH. Install it (${hint}).`);
}

function failure(input: Input, log: string, reason: string = 'no reason given'): Error {
  const [, lacking] = /(?:Unknown encoder|No such filter:) '(\w+)'/.exec(log) ?? [];
  if (lacking) return new Error(`This ffmpeg was built without ${lacking}. Install a full build.`);
  const advice = input.kind === 'url' ? 'Check the address' : 'Check that it is a whole video that ffmpeg can play';
  return new InputError(`Cannot read ${input.name}: ${reason}. ${advice}.`);
}
