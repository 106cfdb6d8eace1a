import type { MediaPlayerClass } from 'dashjs';
import type { PipelineHost } from '../../player/pipeline.ts';
import type { PlayerError } from '../../player/player-error.ts';
import type { RequestKind } from '../../http/request-options.ts';
import type { HttpRequest } from './internals.ts';

const KINDS: Record<string, RequestKind> = {
  MPD: 'manifest',
  InitializationSegment: 'init',
  IndexSegment: 'init',
  MediaSegment: 'segment',
};

function kindOf({ customData }: { customData?: object }): RequestKind {
  const { type, mediaType } = (customData as HttpRequest['customData']).request;
  return mediaType === 'text' ? 'subtitles' : (KINDS[type ?? ''] ?? 'other');
}

/**
 * Puts a dash.js of our own through the site's request options. It reloads a live MPD from where a redirect led, as that
 * may be a session. When that address fails, the next attempt returns to the one that was asked for.
 */
export function prepareRequests(player: MediaPlayerClass, host: PipelineHost, signal: AbortSignal): void {
  const { manifest, requests } = host;
  let hasManifestFailed = false;
  player.addResponseInterceptor(async (response) => {
    const { request, status = 0, url } = response;
    if (kindOf(request) !== 'manifest') return response;
    hasManifestFailed = status < 200 || status >= 300;
    if (!hasManifestFailed && url) requests.manifestCameFrom(url);
    return response;
  });
  player.addRequestInterceptor(async (request) => {
    const kind = kindOf(request);
    const listedUrl = kind === 'manifest' && hasManifestFailed ? manifest.askedUrl : request.url;
    if (requests.arePlain) return Object.assign(request, { url: listedUrl });
    const prepared = await requests
      .prepare(new URL(listedUrl, manifest.url).href, kind)
      .catch((error: PlayerError) => host.onError(error));
    // dash.js handles no rejection here, and would send the request even after it has been destroyed.
    if (!prepared || signal.aborted) return new Promise<never>(() => undefined);
    const { url, headers, credentials } = prepared;
    return Object.assign(request, { url, credentials, headers: { ...request.headers, ...headers } });
  });
}
