import { runInNewContext } from 'node:vm';
import { inheritAttributes, type Representation, stringToMpdXml, toPlaylists } from 'mpd-parser';
import { ManifestError } from '../format/manifest-error.ts';
import { childrenNamed, parseXml } from '../format/xml.ts';
import { SEALING_SCHEME } from '../protocol/sealed-file.ts';
import { Obstacle } from './finding.ts';
import { type ListedSegment, type Listing, type ManifestFile, rangeOf } from './listing.ts';
import type { Viewer } from './viewer.ts';

const MAX_TRACKS = 12;
const MAX_SEGMENTS = 500_000;
const MAX_PARSING_MS = 10_000;
/** Without a window, the parser would list every segment since the channel began. */
const LIVE_WINDOW_SECONDS = 60;
/** Of a file whose segments only its own index lists, this much stands for a segment. */
const UNLISTED_BYTES = 4096;

export function listDash(viewer: Viewer, file: ManifestFile): Listing {
  try {
    // Only a script's time limit can stop code that never yields.
    return runInNewContext('list()', { list: () => list(viewer, file) }, { timeout: MAX_PARSING_MS }) as Listing;
  } catch (error) {
    if (error instanceof Obstacle) throw error;
    const reason = error instanceof ManifestError ? `: ${error.message}` : '';
    throw new Obstacle('stream', `The MPD cannot be read${reason}. Check what wrote it.`);
  }
}

function list(viewer: Viewer, { text, url, answer }: ManifestFile): Listing {
  // This reader goes first: it bounds size and depth, and gives the periods' ids, which mpd-parser drops.
  const mpd = parseXml(text);
  const periodIds = childrenNamed(mpd, 'Period').map(({ attributes }) => attributes.get('id'));
  const isLive = mpd.attributes.get('type') === 'dynamic';
  const nowMs = Date.parse(answer.headers.get('date') ?? '') || Date.now();
  // The parser quotes faulty markup on the console.
  const plain = text.trim().replace(/[^\P{Cc}\n]/gu, ' ');
  const all = inheritAttributes(stringToMpdXml(plain), { manifestUri: url.href, NOW: nowMs }).representationInfo;
  const starts = [...new Set(all.map(({ attributes }) => attributes.periodStart))];
  const periods = starts.map((start) =>
    all.filter((one) => one.attributes.periodStart === start && isMedia(one)).slice(0, MAX_TRACKS),
  );
  const used = periods.flat();
  for (const { attributes } of used) {
    attributes.timeShiftBufferDepth = Math.min(attributes.timeShiftBufferDepth ?? Infinity, LIVE_WINDOW_SECONDS);
  }
  if (used.reduce((sum, one) => sum + countSegments(one, isLive, nowMs), 0) > MAX_SEGMENTS) {
    throw new Obstacle('stream', `The MPD lists over ${MAX_SEGMENTS} segments. Shorten its timeline.`);
  }
  const trackAt = (index: number): ListedSegment[] =>
    periods.flatMap((period, at) => (period[index] ? segmentsOf(period[index], periodIds[at] ?? at, viewer, url) : []));
  return {
    format: 'DASH',
    isLive,
    isPackaged: childrenNamed(mpd, 'SupplementalProperty').some(
      ({ attributes }) => attributes.get('schemeIdUri') === SEALING_SCHEME,
    ),
    hasParts: isLive && /availabilityTimeComplete\s*=\s*["']false/.test(text),
    tracks: Array.from({ length: MAX_TRACKS }, (_, index) => trackAt(index)),
    playlist: answer,
  };
}

function isMedia({ attributes: { mimeType = '', contentType = '' } }: Representation): boolean {
  return /^(video|audio)/.test(contentType || mimeType);
}

/** About as many as the parser would make, which a few bytes of MPD can drive beyond any memory. */
function countSegments({ attributes, segmentInfo }: Representation, isLive: boolean, nowMs: number): number {
  const timing = { ...attributes, ...(segmentInfo.template ?? segmentInfo.list ?? segmentInfo.base) };
  const { duration, timescale = 1, endNumber, periodDuration, sourceDuration, availabilityStartTime = 0 } = timing;
  const seconds = isLive ? nowMs / 1000 - availabilityStartTime : (periodDuration ?? sourceDuration ?? 0);
  if (duration) return Math.abs(Number(endNumber) || ((isLive ? LIVE_WINDOW_SECONDS : seconds) * timescale) / duration);
  const counts = (segmentInfo.segmentTimeline ?? []).map(({ d, r = 0 }) => (r < 0 ? (seconds * timescale) / d : r + 1));
  return counts.reduce((sum, count) => sum + Math.abs(count || 0), 0);
}

function segmentsOf(one: Representation, period: string | number, viewer: Viewer, base: URL): ListedSegment[] {
  const { attributes, segmentInfo } = one;
  const track = `${period}/${attributes.id}`;
  if (!segmentInfo.template && !segmentInfo.list) {
    const start = Number(segmentInfo.base?.indexRange?.split('-')[1] ?? -1) + 1;
    const range = { start, end: start + UNLISTED_BYTES };
    return [{ place: track, url: viewer.resolve(attributes.baseUrl, base), range, seconds: 0 }];
  }
  return (toPlaylists([one])[0]?.segments ?? []).map(({ resolvedUri, byterange, duration, presentationTime }) => ({
    place: `${track}/${Math.round((presentationTime - (attributes.periodStart ?? 0)) * 1000)}`,
    url: viewer.resolve(resolvedUri, base),
    range: rangeOf(byterange),
    seconds: duration,
  }));
}
