import { decodeManifest, manifestKind } from '../format/manifest-text.ts';
import type { ByteRange } from '../protocol/canonical-url.ts';
import { Obstacle } from './finding.ts';
import type { Answer, Viewer } from './viewer.ts';

/** As much as the player reads. */
const MAX_MANIFEST_BYTES = 8e6;

export interface ListedSegment {
  /** Its place in its track, which is alike for viewers who can share it. */
  readonly place: string;
  readonly url: URL;
  readonly range?: ByteRange;
  readonly seconds: number;
}

/** What the manifests tell one viewer. */
export interface Listing {
  readonly format: 'HLS' | 'DASH';
  readonly isLive: boolean;
  readonly isPackaged: boolean;
  /** Low-latency parts in HLS, or segments that are sent while they are written in DASH. */
  readonly hasParts: boolean;
  /** Video and audio, each with its segments in order. */
  readonly tracks: readonly (readonly ListedSegment[])[];
  /** The answer that listed the first track's segments, which a live player reloads. */
  readonly playlist: Answer;
}

export interface ManifestFile {
  readonly answer: Answer;
  /** After redirects. */
  readonly url: URL;
  readonly text: string;
  readonly kind: 'hls' | 'mpd';
}

export async function loadManifest(viewer: Viewer, url: URL, what: string): Promise<ManifestFile> {
  const answer = await viewer.get(url, { what, maxBytes: MAX_MANIFEST_BYTES });
  const text = decodeManifest(answer.body);
  const kind = manifestKind(text);
  if (!kind) {
    const sent = /^\s*<(!doctype html|html)/i.test(text) ? 'a web page' : 'something that is no manifest';
    const advice = 'Give the address of an HLS playlist (.m3u8) or a DASH manifest (.mpd), and check any token in it.';
    throw new Obstacle('stream', `${url.origin} answers ${answer.status} with ${sent} for ${what}. ${advice}`, true);
  }
  if (answer.isCut) {
    throw new Obstacle('stream', `The manifest is over ${MAX_MANIFEST_BYTES / 1e6} MB. Shorten its list of segments.`);
  }
  return { answer, url: answer.route.at(-1)!, text, kind };
}

export function rangeOf(
  listed: { offset: number | bigint; length: number | bigint } | undefined,
): ByteRange | undefined {
  return listed && { start: Number(listed.offset), end: Number(listed.offset) + Number(listed.length) };
}
