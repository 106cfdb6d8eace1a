import type { Settings } from '../../signaling/settings.ts';
import { type Finding, finding, type Flag } from './finding.ts';
import { tryNotary } from './notary-trial.ts';
import type { Copy } from './samples.ts';
import type { Site } from './viewer.ts';

const MAX_CURES = 6;
/** The notary's refusals name the flag that cures them. */
const NAMED_CURE = /server with (--origin|--share-private) (https?:\/\/[^\s,]+),/;

/** The server's settings, were these flags added to those that were given. */
export type SettingsWith = (flags: readonly Flag[]) => Settings;

interface Outcome {
  readonly flags: readonly Flag[];
  readonly failure?: string;
}

/** Finds the fewest flags with which the notary seals what the viewers got. */
export async function checkNotary(copy: Copy, settingsWith: SettingsWith, site: Site): Promise<Finding[]> {
  const isBound = hasMediaMtxSession(copy);
  const asked = isBound ? withoutSession(copy) : copy;

  async function settle(flags: readonly Flag[]): Promise<Outcome> {
    const failure = await tryNotary(asked, settingsWith(flags), site.signal);
    const [, name, origin] = NAMED_CURE.exec(failure ?? '') ?? [];
    return name && origin && flags.length < MAX_CURES ? settle([...flags, [name, origin]]) : { flags, failure };
  }

  const plain = await settle([]);
  if (!plain.failure) return describeSuccess(copy, plain.flags);
  if (isBound) return [describeMediaMtx(copy.url)];
  for (const headers of plain.failure.includes('took too long') ? [] : browserHeaders(copy, settingsWith([]), site)) {
    const { flags, failure } = await settle(headers);
    if (!failure) return describeSuccess(copy, flags);
  }
  return [finding('notary', 'fail', `The notary cannot seal segments from ${copy.url.origin}. ${plain.failure}`)];
}

/** What a browser sends and the notary does not, each alone and then together. */
function browserHeaders({ answer }: Copy, { originHeaders }: Settings, { page }: Site): Flag[][] {
  const origins = [...new Set(answer.route.map(({ origin }) => origin))];
  const sets = Object.entries({ Referer: `${page}/`, Origin: page, 'User-Agent': 'Mozilla/5.0' }).map(([name, value]) =>
    origins
      .filter((origin) => !originHeaders.get(origin)?.[name.toLowerCase()])
      .map((origin): Flag => ['--origin-header', `${origin} ${name}: ${value}`]),
  );
  return [...sets, sets.flat()].filter((flags) => flags.length > 0);
}

function describeSuccess({ url: { origin } }: Copy, flags: readonly Flag[]): Finding[] {
  if (flags.length === 0) return [finding('notary', 'ok', `The notary gets the same bytes from ${origin} as viewers.`)];
  return flags.map((flag) => {
    const [name, value] = flag;
    if (name === '--origin') return finding('origins', 'change', `The notary is redirected to ${value}.`, [flag]);
    if (name === '--share-private') {
      const message =
        `${value} marks segments as private, by Cache-Control or Vary, though both viewers got the same. ` +
        'The command has --share-private, which is right only if that holds for all viewers.';
      return finding('caching', 'change', message, [flag]);
    }
    const [host, header] = value.split(/:? /);
    return finding('notary', 'change', `${host} serves the notary only with a browser's ${header} header.`, [flag]);
  });
}

/** MediaMTX serves a session only to the address that opened it, which the doctor's notary shares and a real one will not. */
function hasMediaMtxSession({ url, answer }: Copy): boolean {
  return answer.headers.get('server') === 'mediamtx' && url.searchParams.has('session');
}

function withoutSession(copy: Copy): Copy {
  const url = new URL(copy.url);
  url.searchParams.delete('session');
  return { ...copy, url };
}

function describeMediaMtx({ origin }: URL): Finding {
  const message =
    "This MediaMTX ties each session to the viewer's address, so it will refuse the notary. Set its hlsCDNSecret, and " +
    'serve viewers through a proxy that adds Authorization: Bearer SECRET, which ends sessions. ' +
    `Or give --origin-header '${origin} Authorization: Bearer SECRET', which MediaMTX accepts only after index.m3u8 ` +
    'has been fetched with that header.';
  return finding('notary', 'fail', message);
}
