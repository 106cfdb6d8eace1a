import { isDeepStrictEqual } from 'node:util';
import type { UrlRules } from '../protocol/canonical-url.ts';
import { type Finding, finding, type Flag, Obstacle } from './finding.ts';
import type { Copy, Sample } from './samples.ts';
import { manifestForm, partsOf, type UrlParts } from './url-form.ts';
import type { Viewer } from './viewer.ts';

/** As much as a player asks for to compare. */
const PROBE_BYTES = 1024;

export interface SamenessSettings {
  readonly rules: UrlRules;
  readonly exactUrls: boolean;
  readonly needsTokens: boolean;
}

/** Whether two viewers meet, and whether they then take each other's segments for their own. */
export async function checkSameness(
  [first, second]: readonly [Viewer, Viewer],
  samples: readonly Sample[],
  settings: SamenessSettings,
): Promise<Finding[]> {
  const { rules } = settings;
  const hasOwnUrls = ({ copies: [a, b] }: Sample): boolean =>
    !isDeepStrictEqual(partsOf(a.url, rules), partsOf(b.url, rules));
  const findings = [checkContent(samples, hasOwnUrls)];
  if (
    manifestForm(first.src, rules) !== manifestForm(second.src, rules) &&
    (settings.needsTokens || settings.exactUrls)
  ) {
    const cause = settings.needsTokens ? 'a join token whose claim is a URL' : '--exact-urls';
    const claim = settings.needsTokens ? ", and make that the tokens' claim" : '';
    const message = `The manifest URLs differ, so ${cause} keeps viewers apart. Give every player the same streamName${claim}.`;
    findings.push(finding('urls', 'change', message));
  }
  const alike = samples.filter(({ isAlike }) => isAlike);
  const sample = alike.find(hasOwnUrls) ?? alike[0];
  if (!sample) return findings;
  const range = await probeRange(second, sample.copies[1]);
  if (!hasOwnUrls(sample)) return [...findings, ...describeEqualUrls(sample.copies[1].url, range)];
  return [...findings, ...checkOwnUrls(sample, range, [first.src, second.src], settings)];
}

function checkContent(samples: readonly Sample[], hasOwnUrls: (sample: Sample) => boolean): Finding {
  const unlike = samples.filter(({ isAlike }) => !isAlike);
  if (unlike.length === 0) return finding('content', 'ok', 'Both viewers got the same bytes in each segment tried.');
  const facts = `The viewers got different bytes in ${unlike.length} of ${samples.length} segments`;
  if (!unlike.every(hasOwnUrls)) {
    const advice =
      'Give each version its own URL, and take away any --ignore-param, --ignore-path or --mirror that hides it.';
    return finding(
      'content',
      'fail',
      `${facts}, under URLs that count as equal, so one could see the other's. ${advice}`,
    );
  }
  if (unlike.length === samples.length) {
    return finding(
      'content',
      'fail',
      `${facts}. Different films, or a watermark or key for each viewer, leave nothing to share.`,
    );
  }
  const advice = 'If that is a watermark, which a small sample can miss, add --exact-urls.';
  return finding('content', 'note', `${facts}, as with adverts. Each sees its own, and the rest is shared. ${advice}`);
}

/** `hidden`: it works, but the page may not read `Content-Range`. */
type RangeSupport = 'full' | 'hidden' | 'none';

async function probeRange(viewer: Viewer, { url, range: listed, answer: { body } }: Copy): Promise<RangeSupport> {
  const offset = Math.floor(body.length / 2);
  const expected = body.subarray(offset, offset + PROBE_BYTES);
  const start = (listed?.start ?? 0) + offset;
  const range = { start, end: start + expected.length };
  try {
    const answer = await viewer.get(url, { what: 'a range of a segment', range, maxBytes: expected.length });
    if (answer.status !== 206 || answer.isCut || !answer.body.equals(expected)) return 'none';
    // The manifest gives the length of a segment that is a byte range.
    return listed || viewer.canRead(answer, 'content-range') ? 'full' : 'hidden';
  } catch (error) {
    if (error instanceof Obstacle && error.isRefusal) return 'none';
    throw error;
  }
}

function describeEqualUrls({ origin }: URL, range: RangeSupport): Finding[] {
  const urls = finding('urls', 'ok', "The viewers' segment URLs count as equal, so they share with no further check.");
  if (range !== 'none') return [urls, finding('range', 'ok', `${origin} answers Range requests.`)];
  const message =
    `${origin} ignores Range. That is enough while URLs are equal. ` +
    "If your site gives each viewer its own URL, pass another viewer's as --second-url.";
  return [urls, finding('range', 'note', message)];
}

function checkOwnUrls(
  sample: Sample,
  range: RangeSupport,
  sources: readonly URL[],
  settings: SamenessSettings,
): Finding[] {
  const [a, b] = sample.copies.map(({ url }) => partsOf(url, settings.rules)) as [UrlParts, UrlParts];
  const { origin } = sample.copies[1].url;
  const params = differingParams(a, b);
  const parts = [a.origin !== b.origin && 'the host', a.path !== b.path && 'the path'].filter(Boolean);
  const where = [...parts, ...params.map((name) => `the parameter ${name}`)].join(' and ') || 'the order of parameters';
  const facts = `The viewers' segment URLs differ in ${where}`;
  if (settings.exactUrls) {
    const advice = 'Leave it out, or name what differs with --ignore-param, --ignore-path or --mirror.';
    return [finding('urls', 'fail', `${facts}, so --exact-urls keeps them from sharing. ${advice}`)];
  }
  if (range !== 'none') {
    const hidden = `${origin} answers Range requests. With Access-Control-Expose-Headers: Content-Range, each comparison would take one request, not two.`;
    return [
      finding('urls', 'ok', `${facts}. Each compares 1 KiB from its own URL, and they share what is the same.`),
      range === 'full' ? finding('range', 'ok', `${origin} answers Range requests.`) : finding('range', 'note', hidden),
    ];
  }

  const fault = `${facts}, and ${origin} ignores Range, so they cannot compare segments.`;
  const flags: Flag[] = params.map((name) => ['--ignore-param', name]);
  if (a.origin !== b.origin) flags.push(['--mirror', `${b.origin}=${a.origin}`]);
  // Only a mark that the origin made up is safe to ignore unasked. One that the site hands out may choose the film.
  const isSafe = (name: string): boolean =>
    /^[\w.~%-]+$/.test(name) && sources.every((src) => !src.searchParams.has(name));
  if (a.path !== b.path || flags.length === 0 || !params.every(isSafe)) {
    const flag = a.path === b.path ? '--ignore-param' : '--ignore-path';
    const advice = `Turn Range on, or if what differs never chooses the content, name it with ${flag} and run this again.`;
    return [finding('range', 'fail', `${fault} ${advice}`)];
  }
  const advice = 'The command ignores the difference, which is right only if it never chooses the content.';
  return [finding('range', 'change', `${fault} ${advice}`, flags)];
}

/** By their names as the URLs spell them, which is how `--ignore-param` matches. */
function differingParams({ params: ofA }: UrlParts, { params: ofB }: UrlParts): string[] {
  const unmatched = [...ofA.filter((param) => !ofB.includes(param)), ...ofB.filter((param) => !ofA.includes(param))];
  // A parameter without a value is itself the token.
  return [...new Set(unmatched.map((param) => (param.includes('=') ? param.split('=', 1)[0]! : '(unnamed)')))];
}
