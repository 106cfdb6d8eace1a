import type { Command, Option } from 'commander';
import { parseHttpUrl, parseSettings } from '../../signaling/settings.ts';
import type { Flag } from '../doctor/finding.ts';
import { canShare, formatJson, formatText } from '../doctor/report.ts';
import { type Argument, serveCommand } from '../doctor/serve-command.ts';
import { addServeFlags, readServeFlags, type ServeFlags, signalingOptions } from './serve-flags.ts';

/** Stands for a site on another origin than the stream's. It is only ever named, in headers. */
const UNKNOWN_PAGE = 'https://site.example';
/** The whole examination may take as long as this many requests that time out. */
const TIMEOUTS_IN_ALL = 4;
const MAX_SECONDS = 86_400;

interface DoctorFlags {
  readonly secondUrl?: string;
  readonly viewerHeader?: string[];
  readonly delay?: string;
  readonly timeout: string;
  readonly json?: boolean;
  readonly showSecrets?: boolean;
}

export function addDoctorCommand(program: Command): void {
  const command = program
    .command('doctor')
    .description('say whether a stream will share, and give the serve command for it')
    .argument('<URL>', 'an HLS playlist or a DASH manifest, as a viewer gets it')
    .option('--second-url <URL>', "another viewer's URL, if your site gives each its own")
    .option(
      '--viewer-header <HEADER>',
      "'Name: value' that your players send, such as a Cookie (repeatable)",
      (header, earlier: string[] = []) => [...earlier, header],
    )
    .option('--delay <SECONDS>', 'how far behind live your players are (default: three segments)')
    .option('--timeout <SECONDS>', "the longest that a viewer's request may take", '10')
    .option('--json', 'print the report as JSON')
    .option('--show-secrets', 'put secrets in the command, not shell variables');
  const ownOptions = command.options.length;
  addServeFlags(command).action((url: string) => doctor(url, command, ownOptions));
}

async function doctor(url: string, command: Command, ownOptions: number): Promise<void> {
  const serveOptions = command.options.slice(ownOptions);
  const own = command.opts<DoctorFlags>();
  const given = readServeFlags(command);
  const withFlags = (added: readonly Flag[]): ServeFlags => addFlags(given, added, serveOptions);
  const [page = UNKNOWN_PAGE] = parseSettings(signalingOptions(given)).pageOrigins;
  const sources = [parseStreamUrl(url), parseStreamUrl(own.secondUrl ?? url)] as const;
  const delaySeconds = own.delay === undefined ? undefined : parseSeconds('--delay', own.delay);
  const requestTimeoutMs = Math.ceil(1000 * parseSeconds('--timeout', own.timeout));
  const headers = parseViewerHeaders(own.viewerHeader ?? []);

  // Loaded here, so that the other commands start without the manifest parsers.
  const { addedFlags, examine } = await import('../doctor/examine.ts');
  const ending = new AbortController();
  const timer = setTimeout(() => ending.abort(), TIMEOUTS_IN_ALL * requestTimeoutMs);
  const findings = await examine({
    sources,
    delaySeconds,
    site: { page, headers, requestTimeoutMs, signal: ending.signal },
    settingsWith: (added) => parseSettings(signalingOptions(withFlags(added))),
  }).finally(() => {
    clearTimeout(timer);
    ending.abort();
  });

  const added = addedFlags(findings);
  // What the environment sets stays there, unless a flag is added that would override it.
  const shown = serveOptions.filter(
    (option) =>
      command.getOptionValueSource(option.attributeName()) === 'cli' || added.some(([name]) => name === option.long),
  );
  const serve = serveCommand(argumentsOf(withFlags(added), shown), own.showSecrets ?? false);
  console.log((own.json ? formatJson : formatText)(findings, serve));
  if (!canShare(findings)) process.exitCode = 1;
}

function addFlags(given: ServeFlags, added: readonly Flag[], options: readonly Option[]): ServeFlags {
  return added.reduce((flags, [name, value]) => {
    const key = options.find(({ long }) => long === name)!.attributeName() as keyof ServeFlags;
    return { ...flags, [key]: [...((flags[key] ?? []) as string[]), value] };
  }, given);
}

function argumentsOf(flags: ServeFlags, options: readonly Option[]): Argument[] {
  return options.flatMap((option): Argument[] => {
    const value = flags[option.attributeName() as keyof ServeFlags];
    return option.required ? [value].flat().map((one) => [option.long!, String(one)]) : [[option.long!]];
  });
}

/** A URL may hold a token, so an error does not quote it. */
function parseStreamUrl(text: string): URL {
  const url = parseHttpUrl(text);
  if (!url) throw new Error("Give the manifest's whole URL, in quotes, like 'https://cdn.example.com/master.m3u8'.");
  if (url.username || url.password) {
    throw new Error('Browsers refuse an address with a user name or password in it. Take them out.');
  }
  return url;
}

function parseSeconds(flag: string, text: string): number {
  if (Number(text) > 0 && Number(text) <= MAX_SECONDS) return Number(text);
  throw new Error(`${flag} takes seconds, above 0 and up to ${MAX_SECONDS}, not ${JSON.stringify(text)}.`);
}

function parseViewerHeaders(flags: readonly string[]): Record<string, string> {
  return Object.fromEntries(
    flags.map((flag) => {
      const [, name, value] = /^([\w-]+):\s*([ -~]+)$/.exec(flag.trim()) ?? [];
      if (name && value) return [name.toLowerCase(), value];
      throw new Error("--viewer-header takes one line of ASCII in quotes, like 'Cookie: name=value'.");
    }),
  );
}
