import { join } from 'node:path';
import type { Command } from 'commander';
import { parseInput } from '../packager/input.ts';
import type { LiveOptions } from '../packager/live/live.ts';
import { MASTER_FILE, MPD_FILE } from '../packager/output/presentation.ts';
import { interruptible } from './interruptible.ts';
import { addLadderOptions, wholeNumber } from './ladder-options.ts';

const DEFAULT_WINDOW_SECONDS = 60;

type LiveFlags = Partial<LiveOptions> & { readonly window: number };

export function addLiveCommand(program: Command): void {
  const command = program
    .command('live')
    .description('package a live input as a sliding window')
    .argument('<INPUT>', 'a file to play in real time, a URL that ffmpeg reads, or - for standard input')
    .argument('<OUTDIR>', 'the folder to write; a channel that was stopped there is carried on')
    .option('--loop', 'play the file round and round')
    .option('--listen', 'wait at the URL for a sender, such as OBS at rtmp://127.0.0.1/live')
    .option('--window <SECONDS>', 'how far back viewers can go', wholeNumber(8, 21_600), DEFAULT_WINDOW_SECONDS)
    .option('--state <FILE>', 'where to keep the private key between runs (default: under ~/.local/state/layercast)');
  addLadderOptions(command).action((text: string, outDir: string, flags: LiveFlags) =>
    interruptible(async (signal) => {
      const [{ live }, input] = await Promise.all([import('../packager/live/live.ts'), parseInput(text)]);
      if (input.kind !== 'file') console.log(`Waiting for ${input.name}.`);
      const manifests = `${join(outDir, MPD_FILE)} and ${join(outDir, MASTER_FILE)}`;
      await live(input, outDir, {
        ...flags,
        signal,
        windowMs: flags.window * 1000,
        onNotice: (message) => console.error(`${new Date().toISOString()} ${message}`),
        onAir: (resumed) => console.log(`${resumed ? 'Live again' : 'Live'} at ${manifests}.`),
      });
      console.log('The input has ended, and so has the stream.');
    }, 'Stopped. Run the same command to carry on.'),
  );
}
