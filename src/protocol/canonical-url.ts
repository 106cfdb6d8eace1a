/** `end` is exclusive. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/** What a server is configured to ignore in URLs. Viewers get it on joining, so both sides name a piece alike. */
export interface UrlRules {
  /** Query parameters, beside the well-known ones. */
  readonly ignoreParams: readonly string[];
  /** Regular expressions whose matches are cut from the path. */
  readonly ignorePaths: readonly string[];
  /** From a mirror's origin to the origin that it stands for. */
  readonly mirrors: Readonly<Record<string, string>>;
}

/** Parameters that grant access or report on playback. Session and user ids are absent: they often select ads. */
const WELL_KNOWN_PARAMS =
  /^(cmcd|token|_+token_+|access_token|auth|auth_key|jwt|sig|signature|hmac|md5|exp|expires|policy|key-pair-id|keyname|hdnts|hdntl|hdnea|wmsauthsign|bcdn_token|x-amz-.+|x-goog-.+)$/i;

/** The form in which two viewers' URLs for the same file are equal. Throws on text that is no URL. */
export function canonicalUrl(text: string, rules: UrlRules): string {
  const url = new URL(text);
  const path = rules.ignorePaths.reduce((rest, pattern) => rest.replace(new RegExp(pattern), ''), url.pathname);
  const query = url.search
    .slice(1)
    .split('&')
    .filter((param) => {
      const name = param.split('=', 1)[0];
      return name && !WELL_KNOWN_PARAMS.test(name) && !rules.ignoreParams.includes(name);
    })
    .join('&');
  return `${rules.mirrors[url.origin] ?? url.origin}${path}${query && '?'}${query}`;
}

/** The text whose SHA-256 a notary's seal carries. */
export function canonicalSource(url: string, range: ByteRange | undefined, rules: UrlRules): string {
  return `${canonicalUrl(url, rules)} ${range ? `${range.start}-${range.end}` : 'whole'}`;
}
