import { type OriginHeaders, parseOriginHeaders } from '../../signaling/origin-headers.ts';
import { parseHttpUrl, parseOrigin } from '../../signaling/settings.ts';

/** Values hold spaces and URLs, so a header ends only with its line, or where the next `ORIGIN Name:` begins. */
export function splitOriginHeaders(text: string): string[] {
  return text.split(/\s*\n\s*|\s+(?=https?:\/\/\S+[ \t]+[^\s:]+:(?!\/\/))/i);
}

export function parseOriginHeaderFlags(flags: readonly string[]): Record<string, OriginHeaders> {
  const given = new Map<string, [string, string][]>();
  for (const flag of flags) {
    const [, url = '', name = '', value = ''] = /^\s*(\S+)\s+([^:]+):(.*)$/s.exec(flag) ?? [];
    // Any part of a malformed flag may be the secret, so none is quoted.
    if (!parseHttpUrl(url)) {
      throw new Error(
        "--origin-header takes an origin and a header in one pair of quotes, like 'https://cdn.example.com Referer: https://example.com/'.",
      );
    }
    const origin = parseOrigin(url);
    given.set(origin, [...(given.get(origin) ?? []), [name, value]]);
  }
  return Object.fromEntries([...given].map(([origin, headers]) => [origin, parseOriginHeaders(origin, headers)]));
}
