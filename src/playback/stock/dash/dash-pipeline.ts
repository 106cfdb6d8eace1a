import { MediaPlayer, type MediaPlayerClass, type Representation } from 'dashjs';
import { OriginError } from '../../../ports/origin.ts';
import { originFailure, shownUrl } from '../../http/origin-failure.ts';
import type { FetchedManifest, Pipeline, PipelineHost } from '../../player/pipeline.ts';
import type { Quality } from '../../player/player-api.ts';
import { asDecodeError, PlayerError } from '../../player/player-error.ts';
import { adaptDash } from './dash-adapter.ts';
import { prepareClockRequests } from './dash-clock.ts';
import { videoRepresentations } from './dash-ladder.ts';
import { prepareRequests } from './dash-requests.ts';
import { dashTracks } from './dash-tracks.ts';
import type { DashManifest } from './internals.ts';
import { dashLiveDelaySeconds } from './live-delay.ts';
import { handleRequests } from './loader-extension.ts';
import { holdQuality } from './manual-quality.ts';

/** dash.js's error codes, by what they mean to a viewer. */
const HARMLESS = [16, 33];
const DOWNLOAD = [11, 12, 15, 17, 25, 26, 27, 28, 29];
const BROKEN_MANIFEST = [10, 18, 19, 22, 31];
const UNSUPPORTED = [23, 24, 32, 34, 35];
const FIRST_DRM_CODE = 100;

interface DashError {
  readonly code: number;
  readonly message: string;
  readonly data?: { readonly request?: { readonly url?: string }; readonly response?: { readonly status?: number } };
}

/** Plays a DASH stream with a dash.js of our own. */
export function openDashPipeline(host: PipelineHost, startSeconds: number): Pipeline {
  const { video, manifest, liveDelaySeconds } = host;
  const player = MediaPlayer().create();
  if (!/\btype\s*=\s*["']dynamic/.test(manifest.text)) answerManifestRequest(player, manifest);
  const alive = new AbortController();
  if (!host.requests.arePlain) prepareClockRequests(player, host, alive.signal);
  const detach = adaptDash(player, host);
  player.updateSettings({
    streaming: {
      // The site's storage is not ours to write to.
      lastBitrateCachingInfo: { enabled: false },
      lastMediaSettingsCachingInfo: { enabled: false },
    },
  });
  player.on('manifestLoaded', function setDelay({ data }) {
    player.off('manifestLoaded', setDelay);
    const liveDelay = dashLiveDelaySeconds(data as DashManifest, liveDelaySeconds);
    player.updateSettings({ streaming: { delay: { liveDelay } } });
  });
  const adapt = holdQuality(player, () => host.adaptation().quality);
  player.on('qualityChangeRendered', ({ mediaType, newRepresentation }) => {
    if (mediaType === 'video') host.onQuality(qualityOf(newRepresentation));
  });
  player.on('error', ({ error }) => {
    const failure = error as unknown as DashError;
    if (!HARMLESS.includes(failure.code)) host.onError(explain(failure, manifest.url));
  });
  const tracks = dashTracks(player);
  const isLive = (): boolean => video.duration > 0 && player.isDynamic();
  player.initialize(video, undefined, video.autoplay);
  prepareRequests(player, host, alive.signal);
  // Its default is a third party's time server. The MPD's own UTCTiming is still used.
  player.clearDefaultUTCTimingSources();
  player.attachSource(manifest.askedUrl, startSeconds || NaN);
  return {
    name: 'dash',
    liveDistanceSeconds: () => (isLive() ? player.getCurrentLiveLatency() : undefined),
    liveRange() {
      const { start, end } = isLive() ? player.getDvrWindow() : {};
      if (start === undefined || end === undefined) return undefined;
      return { startSeconds: start, endSeconds: Math.max(start, end - player.getTargetLiveDelay()) };
    },
    tracks,
    qualities: () =>
      videoRepresentations(player)
        .map(qualityOf)
        .toSorted((a, b) => a.bitsPerSecond - b.bitsPerSecond),
    adapt,
    destroy() {
      alive.abort();
      player.destroy();
      detach();
    },
  };
}

/** Spares dash.js the request for the MPD that was fetched to learn the stream's kind. */
function answerManifestRequest(player: MediaPlayerClass, { url, text }: FetchedManifest): void {
  const withdraw = handleRequests(player, ({ customData }, response) => {
    if (customData.request.type !== 'MPD') return undefined;
    withdraw();
    Object.assign(response, { url, status: 200, statusText: 'OK', headers: {}, data: text });
    queueMicrotask(() => customData.onloadend?.());
    return () => undefined;
  });
}

function qualityOf({ id, width, height, frameRate, bandwidth }: Representation): Quality {
  return { name: String(id), width, height, frameRate: frameRate || undefined, bitsPerSecond: bandwidth };
}

function explain(error: DashError, manifestUrl: string): PlayerError {
  const { code, data } = error;
  if (DOWNLOAD.includes(code)) {
    return originFailure(data?.request?.url ?? manifestUrl, new OriginError('', data?.response?.status ?? 0));
  }
  if (BROKEN_MANIFEST.includes(code)) {
    const message = `The manifest ${shownUrl(manifestUrl)} cannot be played (dash.js error ${code}). Check that it is a whole, valid MPD.`;
    return new PlayerError('broken-manifest', message, { cause: error });
  }
  if (code >= FIRST_DRM_CODE) {
    return new PlayerError('unsupported', 'The stream needs DRM. Play it with your own dash.js and attachDash.');
  }
  if (!UNSUPPORTED.includes(code)) return asDecodeError(error);
  const message = 'The stream has no track that this browser can play. Check its codecs, or try another browser.';
  return new PlayerError('unsupported', message, { cause: error });
}
