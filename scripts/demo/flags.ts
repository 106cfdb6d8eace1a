import { statSync } from 'node:fs';
import { extname, join, resolve } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';

const MAX_VIEWERS = 20;
const MAX_SECONDS = 3600;
const MANIFEST_NAMES = ['manifest.mpd', 'master.m3u8'];

export interface Flags {
  readonly viewers: number;
  readonly seconds: number;
  /** `live`, `sample`, or a manifest's absolute path. */
  readonly stream: string;
  readonly headless: boolean;
}

/** Ends the process with one line if the flags make no sense. */
export function readFlags(): Flags {
  const command = new Command('npm run demo --')
    .description('Opens real viewers in Chromium, and shows how much they spare the origin.')
    .option('--viewers <N>', `how many, from 1 to ${MAX_VIEWERS}`, upTo(MAX_VIEWERS), 4)
    .option('--seconds <N>', 'how long they watch, once all have joined', upTo(MAX_SECONDS), 40)
    .option('--stream <STREAM>', 'live, sample, a manifest on this machine, or a packed folder', parseStream, 'live')
    .option('--headed', 'show the windows (default where there is a display)')
    .addOption(new Option('--headless', 'show no windows').conflicts('headed'))
    .showSuggestionAfterError(false)
    .allowExcessArguments()
    .parse();
  // Without the two dashes npm keeps the flags for itself, and passes on only their values.
  const kept = command.options.find((option) => process.env[`npm_config_${option.name()}`]);
  if (kept || command.args.length > 0) {
    command.error('error: The demo takes only flags, after two dashes. For example: npm run demo -- --viewers 3');
  }
  const { headed, headless, ...flags } = command.opts<Omit<Flags, 'headless'> & { headed?: true; headless?: true }>();
  const hasDisplay = process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);
  if (headed && !hasDisplay) command.error('error: --headed needs a display, and DISPLAY is not set. Use --headless.');
  return { ...flags, headless: headless ?? !hasDisplay };
}

function upTo(most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 1 to ${most}.`);
  };
}

function parseStream(text: string): string {
  if (text === 'live' || text === 'sample') return text;
  if (/^https?:/i.test(text)) {
    throw new InvalidArgumentError('The demo counts bytes at an origin of its own, so give a file on this machine.');
  }
  // npm runs scripts in the project's folder, wherever it was called.
  const path = resolve(process.env.INIT_CWD ?? '', text);
  const choices = /^\.(mpd|m3u8)$/i.test(extname(path)) ? [path] : MANIFEST_NAMES.map((name) => join(path, name));
  const manifest = choices.find(isFile);
  if (manifest) return manifest;
  throw new InvalidArgumentError(
    `Give live, sample, an .mpd or .m3u8 file, or a folder with ${MANIFEST_NAMES.join(' or ')}.`,
  );
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
