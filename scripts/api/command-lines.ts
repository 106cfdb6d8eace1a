import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** Each command with its arguments, its flags and their plain defaults, as `--help` gives them. */
export async function commandLines(cli: string, words: readonly string[] = []): Promise<string[]> {
  const { stdout: help } = await promisify(execFile)(process.execPath, [cli, ...words, '--help']);
  const command = ['command layercast', ...words].join(' ');
  const usage = help.split('\n', 1)[0]!.replaceAll(/\[(options|command)\]/g, '');
  const subcommands = entriesUnder('Commands', help).map((entry) => entry.split(/[ |]/, 1)[0]!);
  const below = subcommands.filter((name) => name !== 'help').map((name) => commandLines(cli, [...words, name]));
  return [
    command,
    ...(usage.match(/[<[]/g) ?? []).map((mark, index) => `${command} (${index})${mark === '[' ? '?' : ''}: text`),
    ...entriesUnder('\\w.*', help).flatMap((entry) => flagLines(command, entry)),
    ...(await Promise.all(below)).flat(),
  ];
}

function entriesUnder(heading: string, help: string): string[] {
  const sections = [...help.matchAll(new RegExp(`^${heading}:\\n((?: .*\\n)+)`, 'gm'))];
  return sections.flatMap(([, body]) => body!.split(/^ {2}(?=\S)/m).slice(1)).map((text) => text.replace(/\s+/g, ' '));
}

function flagLines(command: string, entry: string): string[] {
  const [, names, value] = /^(-[\w-]+(?:, -[\w-]+)*)( [<[])?/.exec(entry) ?? [];
  const [, fallback] = /\(default: (\d+|"[^"]*")\)/.exec(entry) ?? [];
  return (names?.split(', ') ?? []).flatMap((name) => [
    `${command} ${name}${value ? ' VALUE' : ''}`,
    ...(fallback ? [`${command} ${name} is ${fallback} by default`] : []),
  ]);
}
