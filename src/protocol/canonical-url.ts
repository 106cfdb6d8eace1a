/** `end` is exclusive. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/** What a server is configured to ignore in URLs. Viewers get it on joining, so both sides name a piece alike. */
export interface UrlRules {
  readonly ignoreParams: readonly string[];
  /** Regular expressions whose matches are cut from the path. */
  readonly ignorePaths: readonly string[];
  /** From a mirror's origin to the origin that it stands for. */
  readonly mirrors: Readonly<Record<string, string>>;
}

/** CMCD reports on playback, and by its standard never chooses a file. */
const REPORT_PARAM = /^cmcd$/i;
/** The first release left these out of its names for rooms and pieces, so the list cannot change. */
const WELL_KNOWN_PARAMS =
  /^(cmcd|token|_+token_+|access_token|auth|auth_key|jwt|sig|signature|hmac|md5|exp|expires|policy|key-pair-id|keyname|hdnts|hdntl|hdnea|wmsauthsign|bcdn_token|x-amz-.+|x-goog-.+)$/i;

function formOf(text: string, rules: UrlRules, leftOut: RegExp): string {
  const url = new URL(text);
  const path = rules.ignorePaths.reduce((rest, pattern) => rest.replace(new RegExp(pattern), ''), url.pathname);
  const query = url.search
    .slice(1)
    .split('&')
    .filter((param) => {
      const name = param.split('=', 1)[0];
      return name && !leftOut.test(name) && !rules.ignoreParams.includes(name);
    })
    .join('&');
  return `${rules.mirrors[url.origin] ?? url.origin}${path}${query && '?'}${query}`;
}

function withRange(form: string, range: ByteRange | undefined): string {
  return `${form} ${range ? `${range.start}-${range.end}` : 'whole'}`;
}

/** Without well-known tokens. URLs that are equal in this form are likely to give the same file. Throws on text that is no URL. */
export function canonicalUrl(text: string, rules: UrlRules): string {
  return formOf(text, rules, WELL_KNOWN_PARAMS);
}

/** The text whose SHA-256 a notary's seal carries. */
export function canonicalSource(url: string, range: ByteRange | undefined, rules: UrlRules): string {
  return withRange(canonicalUrl(url, rules), range);
}

/** With every token, but for what the operator says to ignore. Requests that are equal in this form need no check. */
export function exactSource(url: string, range: ByteRange | undefined, rules: UrlRules): string {
  return withRange(formOf(url, rules, REPORT_PARAM), range);
}
