import type { UrlRules } from '../src/protocol/canonical-url.ts';

export interface SignalingOptions {
  /** Where the WebSocket is mounted. `/signal` unless given. */
  readonly path?: string;
  /** Origins whose streams are accepted, beside the server's own: `https://cdn.example.com`. */
  readonly origins?: readonly string[];
  /** Query parameters that differ between viewers of the same file, beside the well-known ones. */
  readonly ignoreParams?: readonly string[];
  /** Regular expressions for the parts of a path that differ between viewers of the same file. */
  readonly ignorePaths?: readonly string[];
  /** From a mirror's origin to the origin whose files it serves. Both are accepted as if in `origins`. */
  readonly mirrors?: Readonly<Record<string, string>>;
  /** Vouches for every viewer, as on a company network, so that they may recode blocks before checking them. */
  readonly trustedMesh?: boolean;
}

export interface Settings {
  readonly trustedMesh: boolean;
  readonly path: string;
  readonly origins: ReadonlySet<string>;
  readonly rules: UrlRules;
}

/** Throws an error that names the bad value and shows a good one. */
export function parseSettings(options: SignalingOptions): Settings {
  const { path = '/signal', trustedMesh = false } = options;
  if (typeof trustedMesh !== 'boolean') throw new Error('The option trustedMesh must be true or false.');
  if (!/^\/[^?#\s]*$/.test(path)) throw new Error(`${JSON.stringify(path)} is not a path. Write it like /signal.`);
  const mirrors = parseMirrors(options.mirrors ?? {});
  return {
    path,
    trustedMesh,
    origins: new Set([...listOf(options, 'origins').map(parseOrigin), ...Object.entries(mirrors).flat()]),
    rules: {
      ignoreParams: listOf(options, 'ignoreParams').map(parseParamName),
      ignorePaths: listOf(options, 'ignorePaths').map(parsePathPattern),
      mirrors,
    },
  };
}

export function parseHttpUrl(text: string, base?: URL): URL | undefined {
  const url = URL.canParse(text, base) ? new URL(text, base) : undefined;
  return url?.protocol === 'http:' || url?.protocol === 'https:' ? url : undefined;
}

function listOf(options: SignalingOptions, name: 'origins' | 'ignoreParams' | 'ignorePaths'): string[] {
  const list: unknown = options[name] ?? [];
  if (Array.isArray(list) && list.every((item) => typeof item === 'string')) return list;
  throw new Error(`The option ${name} must be an array of strings.`);
}

export function parseOrigin(text: string): string {
  const url = parseHttpUrl(text);
  if (!url || url.hostname.includes('*')) {
    throw new Error(
      `${JSON.stringify(text)} is not an origin. Give a scheme and one host, like https://cdn.example.com.`,
    );
  }
  // Cutting a path off silently would allow more than was asked for.
  if (url.href !== `${url.origin}/`) {
    throw new Error(`An origin has no path, query or password. To allow the whole host, give ${url.origin}.`);
  }
  return url.origin;
}

function parseParamName(name: string): string {
  if (/^[^\s&=?#]+$/.test(name)) return name;
  throw new Error(`${JSON.stringify(name)} is not the name of a query parameter. Give one name alone, like session.`);
}

function parsePathPattern(pattern: string): string {
  const advice = 'Give a regular expression for the part of the path to ignore, like ^/token/[^/]+.';
  let matchesEmptyText: boolean;
  try {
    matchesEmptyText = new RegExp(pattern).test('');
  } catch {
    throw new Error(`${JSON.stringify(pattern)} is not a regular expression. ${advice}`);
  }
  if (matchesEmptyText) throw new Error(`${JSON.stringify(pattern)} matches every path. ${advice}`);
  return pattern;
}

function parseMirrors(given: Readonly<Record<string, string>>): Record<string, string> {
  const mirrors = Object.fromEntries(Object.entries(given).map(([from, to]) => [parseOrigin(from), parseOrigin(to)]));
  const chained = Object.values(mirrors).find((origin) => origin in mirrors);
  if (chained) throw new Error(`${chained} is both a mirror and mirrored. Point every mirror at one main origin.`);
  return mirrors;
}
