import Hls, { type ErrorData } from 'hls.js';
import { OriginError } from '../../../ports/origin.ts';
import { originFailure, shownUrl } from '../../http/origin-failure.ts';
import type { Pipeline, PipelineHost } from '../../player/pipeline.ts';
import { asDecodeError, PlayerError } from '../../player/player-error.ts';
import { adaptHls } from './hls-adapter.ts';
import { hlsQualities } from './hls-qualities.ts';
import { requestConfig } from './hls-requests.ts';

/** hls.js would keep all that has been played. */
const BACK_BUFFER_SECONDS = 90;

/** Plays an HLS stream with an hls.js of our own. */
export function openHlsPipeline(host: PipelineHost, startSeconds: number): Pipeline {
  const { video, manifest, liveDelaySeconds } = host;
  if (!Hls.isSupported()) throw unsupported();
  const hls = new Hls({
    backBufferLength: BACK_BUFFER_SECONDS,
    startPosition: startSeconds || -1,
    ...(liveDelaySeconds && { liveSyncDuration: liveDelaySeconds }),
    ...requestConfig(host),
  });
  adaptHls(hls, host);
  const chosenLevel = (): number =>
    hlsQualities(hls.levels, video).findIndex(({ name }) => name === host.adaptation().quality);
  hls.on(Hls.Events.MANIFEST_PARSED, () => {
    if (chosenLevel() >= 0) hls.startLevel = hls.loadLevel = chosenLevel();
  });
  hls.on(Hls.Events.LEVEL_SWITCHED, (_event, { level }) => {
    const quality = hlsQualities(hls.levels, video)[level];
    if (quality) host.onQuality(quality);
  });
  hls.on(Hls.Events.ERROR, (_event, data) => data.fatal && host.onError(explain(data, manifest.url)));
  hls.attachMedia(video);
  hls.loadSource(manifest.askedUrl);
  return {
    name: 'hls',
    liveDistanceSeconds() {
      const details = hls.latestLevelDetails;
      // hls.js counts from when it first saw the newest segment, which on average had been listed for half its length.
      return details?.live ? hls.latency + (details.partTarget || details.targetduration) / 2 : undefined;
    },
    liveRange() {
      const { latestLevelDetails: details, liveSyncPosition: endSeconds } = hls;
      if (!details?.live || endSeconds === null) return undefined;
      // The oldest segment may be gone by the time a seek asks for it.
      return { startSeconds: Math.min(details.fragmentStart + details.targetduration, endSeconds), endSeconds };
    },
    tracks: {
      audio: {
        list: () =>
          hls.audioTracks.map(({ name, lang = '' }, at) => ({
            label: name,
            language: lang,
            selected: at === hls.audioTrack,
          })),
        select: (index) => (hls.audioTrack = index),
      },
    },
    qualities: () => hlsQualities(hls.levels, video).toSorted((a, b) => a.bitsPerSecond - b.bitsPerSecond),
    adapt() {
      const level = chosenLevel();
      // `nextLevel` replaces what is buffered beyond the next segment, and `loadLevel` keeps it.
      if (level !== hls.manualLevel) hls[level < 0 ? 'loadLevel' : 'nextLevel'] = level;
    },
    destroy: () => hls.destroy(),
  };
}

function unsupported(): PlayerError {
  return new PlayerError('unsupported', "This browser cannot play the stream's codecs. Try another browser.");
}

function explain({ type, details, error, response, frag, url }: ErrorData, manifestUrl: string): PlayerError {
  const failedUrl = response?.url ?? frag?.url ?? url ?? manifestUrl;
  if (/IncompatibleCodecs|AddCodec/.test(details)) return unsupported();
  if (type === Hls.ErrorTypes.KEY_SYSTEM_ERROR) {
    return new PlayerError('unsupported', 'The stream needs DRM. Play it with your own hls.js and attachHls.');
  }
  if (type !== Hls.ErrorTypes.NETWORK_ERROR) return asDecodeError(error);
  if (/Load(Error|TimeOut)$/.test(details)) return originFailure(failedUrl, new OriginError('', response?.code ?? 0));
  const message = `The playlist ${shownUrl(failedUrl)} cannot be played (${details}). Check that it is whole and lists segments.`;
  return new PlayerError('broken-manifest', message, { cause: error });
}
