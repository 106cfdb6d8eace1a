import type { LayeredManifest } from '../../format/layered-manifest.ts';
import { ManifestError } from '../../format/manifest-error.ts';
import { readLayeredMpd } from '../../format/read-mpd.ts';
import { fetchManifest } from '../http/fetch-manifest.ts';
import { shownUrl } from '../http/origin-failure.ts';
import type { FetchedManifest } from '../player/pipeline.ts';
import { PlayerError } from '../player/player-error.ts';
import type { Requests } from '../http/requests.ts';
import { ATTEMPTS_IN_PLAYBACK } from '../http/retry.ts';

export function readLayeredManifest({ text, url }: FetchedManifest): LayeredManifest | undefined {
  try {
    return readLayeredMpd(text, url);
  } catch (cause) {
    if (!(cause instanceof ManifestError)) throw cause;
    const advice = cause.code === 'newer-format' ? 'Update Layercast on this page.' : 'Package or upload it again.';
    const message = `The manifest ${shownUrl(url)} cannot be played: ${cause.message}. ${advice}`;
    throw new PlayerError(cause.code, message, { cause });
  }
}

export async function reloadLayeredManifest(
  url: string,
  requests: Requests,
  signal: AbortSignal,
): Promise<LayeredManifest> {
  const fetched = await fetchManifest(url, requests, signal, { attempts: ATTEMPTS_IN_PLAYBACK, isLive: true });
  const manifest = readLayeredManifest(fetched);
  if (manifest) return manifest;
  throw new PlayerError(
    'broken-manifest',
    `The stream at ${shownUrl(url)} is no longer a layered one. Reload the page.`,
  );
}
