/** A flag of `serve`. A switch has no value. */
export type Argument = readonly [name: string, value?: string];

export interface ServeCommand {
  /** For a POSIX shell. */
  readonly line: string;
  /** The shell variables that stand in the line for secrets. */
  readonly secrets: readonly { readonly variable: string; readonly holds: string }[];
}

/** Control, format and line-separating characters, with which outside text could rewrite what a terminal shows. */
export const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;
/** Headers that every browser sends in the open. */
const PUBLIC_HEADER = /^\S+\s+(referer|origin|user-agent):/i;

/** A report gets pasted into tickets and logs, so secrets are left to shell variables unless `showsSecrets`. */
export function serveCommand(flags: readonly Argument[], showsSecrets: boolean): ServeCommand {
  const secrets: { variable: string; holds: string }[] = [];
  const words = flags.flatMap(([name, value]) => {
    if (value === undefined) return name;
    const open = showsSecrets ? undefined : openPartOf(name, value);
    if (open === undefined) return [name, quote(value)];
    const stem = name.slice(2).replaceAll('-', '_').toUpperCase();
    const variable = `${stem}_${secrets.filter((secret) => secret.variable.startsWith(stem)).length + 1}`;
    secrets.push({ variable, holds: `the value that you gave ${name}${open && ` after ${quote(open)}`}` });
    // With :? the shell refuses to run the command while the variable is unset.
    return [name, `${open && quote(open)}"\${${variable}:?}"`];
  });
  return { line: ['npx layercast serve', ...words].join(' '), secrets };
}

/** What may be shown of a value that holds a secret. Undefined if it holds none. */
function openPartOf(name: string, value: string): string | undefined {
  if (name === '--origin-header')
    return PUBLIC_HEADER.test(value) ? undefined : (/^\S+\s+[\w-]+:\s*/.exec(value)?.[0] ?? '');
  return /-(secret|token)$/.test(name) || (name === '--redis' && /[@?]/.test(value)) ? '' : undefined;
}

function quote(word: string): string {
  if (/^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word)) return word;
  const octal = (text: string): string => [...Buffer.from(text)].map((byte) => `\\${byte.toString(8)}`).join('');
  const escaped = word.replaceAll("'", String.raw`'\''`).replace(UNPRINTABLE, (mark) => `'$'${octal(mark)}''`);
  return `'${escaped}'`;
}
