import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../ffmpeg-process.ts';
import { type Input, isDownload } from '../input.ts';
import { openSource } from '../open-source.ts';
import { OutputFolder } from '../output/output-folder.ts';
import type { SourceOptions } from '../source.ts';
import { Channel, type ChannelOptions } from './channel.ts';
import { StateFile } from './channel-state.ts';

const CLOCK_PERIOD_MS = 100;
const RETRY_MS = 1000;
/** ffmpeg's words for an address that nobody could ever connect to. */
const CANNOT_LISTEN = /already in use|assign requested|permission denied|not found|resolve|invalid argument/i;

export interface LiveOptions extends SourceOptions, Pick<ChannelOptions, 'windowMs' | 'onAir'> {
  /** Where the key is kept between runs. */
  readonly state?: string;
}

/** Runs a live channel until its input ends for good. An abort leaves the stream open for the next run to carry on. */
export async function live(input: Input, outDir: string, options: LiveOptions): Promise<void> {
  if (options.loop && input.kind !== 'file') throw new Error(`--loop needs a file, which ${input.name} is not.`);
  if (options.listen && input.kind !== 'url') throw new Error('--listen needs an address, like rtmp://127.0.0.1/live.');
  const folder = new OutputFolder(outDir);
  const stopped = new AbortController();
  const signal = AbortSignal.any([options.signal, stopped.signal]);
  let clock: NodeJS.Timeout | undefined;
  try {
    if (folder.holdsOnDemand) throw new Error(`${outDir} holds a packed video. Remove it, or use another folder.`);
    folder.checkRoomFor([], true);
    const channel = new Channel({ ...options, signal, folder, stateFile: new StateFile(outDir, options.state) });
    clock = setInterval(() => channel.writeClock(), CLOCK_PERIOD_MS);
    await feed(channel, input, { ...options, signal, live: true });
    signal.throwIfAborted();
    await channel.finish();
  } finally {
    clearInterval(clock);
    stopped.abort();
    folder.close();
  }
}

async function feed(channel: Channel, input: Input, options: SourceOptions): Promise<void> {
  const follow = (): Promise<void> => channel.follow(openSource(input, options), input.kind !== 'file');
  if (input.kind !== 'url') {
    do await follow();
    while (options.loop);
    return;
  }
  // A download that ends is whole. Any other connection that ends may come back.
  const download = isDownload(input) && !options.listen;
  for (let lastFailure = ''; ;) {
    try {
      await follow();
      if (download) return;
      lastFailure = '';
    } catch (error) {
      options.signal.throwIfAborted();
      if (!(error instanceof InputError)) throw error;
      if (!channel.onAir && (!options.listen || CANNOT_LISTEN.test(error.message))) throw error;
      if (error.message !== lastFailure) options.onNotice(`${(lastFailure = error.message)} Trying again.`);
      await channel.fillUntil(sleep(RETRY_MS, undefined, { signal: options.signal }));
    }
  }
}
