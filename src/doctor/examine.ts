import { sealBoxBytes } from '../protocol/sealed-file.ts';
import { checkNotary, type SettingsWith } from './check-notary.ts';
import { checkCors, checkCredentials, checkLive, describeStream } from './check-playback.ts';
import { checkSameness } from './check-sameness.ts';
import { type Finding, finding, type Flag, Obstacle } from './finding.ts';
import { type Sample, takeSamples } from './samples.ts';
import type { Site } from './viewer.ts';
import { Visit } from './visit.ts';

const MAX_ORIGINS = 16;

export interface Examination {
  /** Each viewer's manifest URL. */
  readonly sources: readonly [URL, URL];
  readonly site: Site;
  readonly delaySeconds?: number;
  readonly settingsWith: SettingsWith;
}

export function addedFlags(findings: readonly Finding[]): Flag[] {
  return [...new Map(findings.flatMap(({ flags = [] }) => flags).map((flag) => [flag.join(' '), flag])).values()];
}

/** Loads the stream as two viewers and as the notary. Each step assumes the flags that those before it added. */
export async function examine({ sources, site, delaySeconds, settingsWith }: Examination): Promise<Finding[]> {
  const findings: Finding[] = [];
  const settingsSoFar: SettingsWith = (more) => settingsWith([...addedFlags(findings), ...more]);
  const allow = (urls: readonly URL[], role: string): void => {
    findings.push(...checkOrigins(urls, settingsSoFar([]).origins, role));
  };
  try {
    const first = await Visit.begin(sources[0], site);
    const second = await Visit.begin(sources[1], site);
    const { listing } = first;
    const viewers = [first.viewer, second.viewer] as const;
    findings.push(describeStream(listing), ...checkCredentials(first.viewer), ...checkLive(listing, delaySeconds));
    allow(sources, 'serves the manifest');
    const samples = await takeSamples(first, second);
    if (listing.isPackaged) return [...findings, ...checkSeals(samples), ...checkCors(viewers, site.page)];

    allow(
      [first, second].flatMap((visit) => visit.listing.tracks.flat().map(({ url }) => url)),
      'serves segments',
    );
    allow(
      samples.flatMap(({ copies }) => copies.flatMap(({ answer }) => answer.route)),
      'is where segments redirect to',
    );
    const { rules, exactUrls, tokenSecrets } = settingsSoFar([]);
    findings.push(
      ...(await checkSameness(viewers, samples, { rules, exactUrls, needsTokens: tokenSecrets.length > 0 })),
    );
    findings.push(...checkCors(viewers, site.page));
    const alike = samples.filter(({ isAlike }) => isAlike).flatMap(({ copies }) => copies);
    for (const copy of new Map(alike.map((copy) => [copy.url.origin, copy])).values()) {
      findings.push(...(await checkNotary(copy, settingsSoFar, site)));
    }
  } catch (error) {
    if (!(error instanceof Obstacle)) throw error;
    findings.push(finding(error.topic, 'fail', error.message));
    allow(sources, 'was given for the manifest');
  }
  return findings;
}

function checkOrigins(urls: readonly URL[], allowed: ReadonlySet<string>, role: string): Finding[] {
  const missing = [...new Set(urls.map(({ origin }) => origin))].filter((origin) => !allowed.has(origin));
  if (missing.length > MAX_ORIGINS || missing.some((origin) => origin.includes('*'))) {
    return [
      finding('origins', 'fail', 'The segments are on more hosts than --origin can list. Serve them from a few.'),
    ];
  }
  return missing.map((origin) =>
    finding('origins', 'change', `${origin} ${role}, so the server needs it as --origin.`, [['--origin', origin]]),
  );
}

function checkSeals(samples: readonly Sample[]): Finding[] {
  if (samples.every(({ isAlike, copies }) => isAlike && sealBoxBytes(copies[0].answer.body) > 0)) {
    return [finding('content', 'ok', 'Both viewers got the same sealed pieces.')];
  }
  const message = 'The pieces lack their seals, or differ between viewers. Serve the files as the packager wrote them.';
  return [finding('content', 'fail', message)];
}
