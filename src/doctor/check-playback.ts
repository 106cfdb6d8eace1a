import { DEFAULT_DELAY_SEGMENTS } from '../protocol/live-delay.ts';
import { type Finding, finding } from './finding.ts';
import type { Listing } from './listing.ts';
import type { Viewer } from './viewer.ts';

const MIN_DELAY_SEGMENTS = 2;

export function describeStream({ format, isLive, isPackaged }: Listing): Finding {
  const seals = isPackaged ? ' It is packaged by Layercast, so it brings its own seals and needs no notary.' : '';
  return finding('stream', 'ok', `${format}, ${isLive ? 'live' : 'on demand'}.${seals}`);
}

export function checkCors(viewers: readonly Viewer[], page: string): Finding[] {
  const faults = new Map(viewers.flatMap(({ corsFaults }) => [...corsFaults]));
  if (faults.size === 0) return [finding('cors', 'ok', `A page on ${page} may read the stream.`)];
  const advice = 'Change that on the origin, or give --page-origin if your page is elsewhere.';
  return [...faults].map(([origin, fault]) =>
    finding('cors', 'fail', `A page on ${page} cannot read the stream: ${origin} ${fault}. ${advice}`),
  );
}

export function checkCredentials({ manner }: Viewer): Finding[] {
  const needs = [
    manner.sendsCookies &&
      "The stream plays only with cookies. Give the player credentials: 'include', or have your own send them.",
    manner.passesQuery &&
      "What the manifest lists needs the manifest's query too. Give the player passQuery: true, or have your own add it.",
  ];
  return needs.flatMap((message) => (message ? finding('credentials', 'change', message) : []));
}

export function checkLive(listing: Listing, delaySeconds: number | undefined): Finding[] {
  if (!listing.isLive) return [];
  const lengths = listing.tracks[0]!.map(({ seconds }) => seconds).sort((a, b) => a - b);
  // Rounded, so that segments of 2.002 s go with a delay of 4 s.
  const segmentSeconds = tenths(lengths[Math.floor(lengths.length / 2)]!);
  return [checkDelay(segmentSeconds, delaySeconds), ...checkParts(listing), ...checkAge(listing, segmentSeconds)];
}

function checkDelay(segmentSeconds: number, given: number | undefined): Finding {
  const delaySeconds = given ?? tenths(DEFAULT_DELAY_SEGMENTS * segmentSeconds);
  const leastSeconds = tenths(MIN_DELAY_SEGMENTS * segmentSeconds);
  const facts = `Segments last ${segmentSeconds} s, so sharing needs a delay of ${leastSeconds} s or more.`;
  if (delaySeconds >= leastSeconds) {
    return finding(
      'delay',
      'ok',
      `${facts} ${given ? 'Yours' : 'The default of three segments'} is ${delaySeconds} s.`,
    );
  }
  return finding('delay', 'fail', `${facts} Raise yours from ${delaySeconds} s, or make the segments shorter.`);
}

function checkParts({ format, hasParts }: Listing): Finding[] {
  if (!hasParts) return [];
  if (format === 'DASH') {
    const message =
      'Segments are sent while they are being written, and dash.js loads all of them in a way that is not shared. ' +
      'Give viewers an MPD without availabilityTimeComplete="false" and availabilityTimeOffset.';
    return [finding('low-latency', 'fail', message)];
  }
  const message =
    'The stream has low-latency parts, which are not shared. Give hls.js lowLatencyMode: false, so that it takes ' +
    'whole segments, or turn parts off on the origin (in MediaMTX, hlsVariant: fmp4).';
  return [finding('low-latency', 'change', message)];
}

function checkAge({ playlist: { headers } }: Listing, segmentSeconds: number): Finding[] {
  const control = headers.get('cache-control') ?? '';
  const ages = [...control.matchAll(/(?:max-age|s-maxage)="?(\d+)/gi)].map(([, seconds]) => Number(seconds));
  const keptSeconds = /no-cache|no-store/i.test(control) ? 0 : Math.max(0, ...ages);
  if (keptSeconds <= segmentSeconds) return [];
  const message =
    `Caches may keep the live manifest for ${keptSeconds} s, so viewers stall or drift apart. ` +
    'Send it with Cache-Control: no-cache, or a max-age of half a segment.';
  return [finding('caching', 'note', message)];
}

function tenths(seconds: number): number {
  return Math.round(seconds * 10) / 10;
}
