const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
/** These decide which bytes come back, or how they travel. */
const OWNED_HEADERS =
  /^(host|range|if-.+|accept-encoding|connection|keep-alive|content-length|transfer-encoding|te|trailer|upgrade|expect)$/;

/** With names in lower case. */
export type OriginHeaders = Readonly<Record<string, string>>;

/** A value is a secret, and so may be a name that is none, so an error quotes neither. */
export function parseOriginHeaders(origin: string, given: readonly (readonly [string, unknown])[]): OriginHeaders {
  const headers = new Map<string, string>();
  for (const [name, value] of given) {
    if (!HEADER_NAME.test(name)) {
      throw new Error(`A header for ${origin} has a bad name. Give one word without a colon, like Referer.`);
    }
    const key = name.toLowerCase();
    const subject = `The header ${name} for ${origin}`;
    if (OWNED_HEADERS.test(key)) throw new Error(`${subject} is the notary's own to set. Leave it out.`);
    if (headers.has(key)) throw new Error(`${subject} is given twice. Join its values into one.`);
    if (typeof value !== 'string' || !value.trim()) throw new Error(`${subject} has no value. Give it some text.`);
    if (/[^\t -~]/.test(value.trim())) {
      throw new Error(`${subject} has a line break or a character that is not ASCII. Give one line of ASCII.`);
    }
    headers.set(key, value.trim());
  }
  return Object.fromEntries(headers);
}
