import { decodeManifest, manifestKind } from '../../format/manifest-text.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import { fetchFile, MAX_FILE_BYTES } from './fetch-file.ts';
import { shownUrl } from './origin-failure.ts';
import type { FetchedManifest } from '../player/pipeline.ts';
import { PlayerError } from '../player/player-error.ts';
import type { Requests } from './requests.ts';
import type { RetryPlan } from './retry.ts';

/** Few, since a viewer with a wrong address should soon be told. */
const ATTEMPTS_AT_START = 3;
const WHAT_TO_GIVE = 'Give the address of a DASH manifest (.mpd) or an HLS playlist (.m3u8).';
const LOOPBACK_HOST = /^(127(\.\d+){3}|\[::1\]|(.+\.)?localhost)$/;

/** Makes `src` absolute. Throws `PlayerError` if the page could never load it. */
export function resolveSource(src: unknown, baseUrl: string, pageProtocol: string): string {
  if (typeof src !== 'string' || !src.trim()) throw new PlayerError('bad-url', `No stream was named. ${WHAT_TO_GIVE}`);
  let url;
  try {
    url = new URL(src, baseUrl);
  } catch {
    throw new PlayerError('bad-url', `"${src.split('?')[0]}" is not a valid HTTP or HTTPS URL. ${WHAT_TO_GIVE}`);
  }
  if (!/^https?:$/.test(url.protocol)) {
    throw new PlayerError('bad-url', `The stream's address must start with http: or https:, not ${url.protocol}`);
  }
  if (url.username || url.password) {
    throw new PlayerError('bad-url', 'Browsers refuse an address with a user name or password in it. Take them out.');
  }
  if (pageProtocol === 'https:' && url.protocol === 'http:' && !LOOPBACK_HOST.test(url.hostname)) {
    const message = `This page is on HTTPS, so the browser blocks ${shownUrl(url.href)}. Serve the stream over HTTPS.`;
    throw new PlayerError('mixed-content', message);
  }
  return url.href;
}

/** Rejects with `PlayerError` unless the address leads to an MPD or an HLS playlist. */
export async function fetchManifest(
  src: string,
  requests: Requests,
  signal: AbortSignal,
  plan: Pick<RetryPlan, 'attempts' | 'isLive'> = { attempts: ATTEMPTS_AT_START },
): Promise<FetchedManifest> {
  const { url, bytes } = await fetchFile(src, {
    ...plan,
    requests,
    kind: 'manifest',
    signal,
    cache: 'no-cache',
    looksRight: mayBeManifest,
  });
  const text = decodeManifest(bytes);
  const kind = manifestKind(text);
  if (!kind) throw new PlayerError('not-a-manifest', `${shownUrl(src)} is ${describe(text)}. ${WHAT_TO_GIVE}`);
  if (bytes.length >= MAX_FILE_BYTES) {
    const message = `The manifest ${shownUrl(src)} is over ${MAX_FILE_BYTES / 1e6} MB. Shorten its list of segments.`;
    throw new PlayerError('broken-manifest', message);
  }
  requests.manifestCameFrom(url);
  return { askedUrl: src, url, text, kind };
}

/** In any encoding, a manifest's first bytes are a byte-order mark, white space, or its opening character. */
function mayBeManifest(head: Bytes): boolean {
  const start = String.fromCharCode(...head.subarray(0, 16)).replaceAll('\0', '');
  return /^[\s\xef\xbb\xbf\xfe\xff]*([<#]|$)/.test(start);
}

function describe(text: string): string {
  if (!text.trim()) return 'empty';
  return /^\s*<(!doctype html|html)/i.test(text) ? 'a web page, not a stream' : 'not a manifest';
}
