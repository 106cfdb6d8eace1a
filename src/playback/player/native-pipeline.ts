import { shownUrl } from '../http/origin-failure.ts';
import type { Pipeline, PipelineHost } from './pipeline.ts';
import { asDecodeError, PlayerError } from './player-error.ts';

type AudioTrack = { readonly label: string; readonly language: string; enabled: boolean };

/** Only Safari has the list. */
function audioTracksOf(video: HTMLVideoElement & { audioTracks?: ArrayLike<AudioTrack> }): AudioTrack[] {
  return Array.from(video.audioTracks ?? []);
}

/** Leaves an HLS stream to the browser, which fetches it out of our sight, so nothing is shared. */
export function openNativePipeline(host: PipelineHost, startSeconds: number): Pipeline {
  const { video, manifest, requests } = host;
  if (!video.canPlayType('application/vnd.apple.mpegurl')) {
    throw new PlayerError('unsupported', 'This browser has neither MediaSource nor HLS of its own. Try a newer one.');
  }
  const listening = new AbortController();
  const on = (event: string, listener: () => void): void =>
    video.addEventListener(event, listener, { signal: listening.signal });
  on('loadedmetadata', () => {
    if (startSeconds > 0) video.currentTime = startSeconds;
  });
  on('resize', () => {
    const { videoWidth: width, videoHeight: height } = video;
    if (height) host.onQuality({ name: `${height}p`, width, height, frameRate: undefined, bitsPerSecond: 0 });
  });
  on('error', () => {
    // A refusal looks like any other failure to start.
    if (requests.areRewritten && video.readyState === video.HAVE_NOTHING) {
      const message = `The browser could not load ${shownUrl(manifest.url)}. It fetches the stream by itself, so passQuery and prepareRequest reach only the manifest. Use cookies, or sign the URLs in the playlists.`;
      return host.onError(new PlayerError('origin-unreachable', message, { cause: video.error }));
    }
    const message = `The browser could not load all of ${shownUrl(manifest.url)}. Check the connection and the stream's files.`;
    const lost = video.error?.code === MediaError.MEDIA_ERR_NETWORK;
    host.onError(lost ? new PlayerError('origin-unreachable', message) : asDecodeError(video.error));
  });
  host.notify({
    code: 'not-shareable',
    message:
      'This browser has no MediaSource and fetches the stream by itself, so nothing is shared. No setting cures that.',
  });
  video.src = manifest.url;
  return {
    name: 'native',
    liveDistanceSeconds: () => undefined,
    liveRange() {
      const { duration, seekable } = video;
      if (duration !== Infinity || seekable.length === 0) return undefined;
      return { startSeconds: seekable.start(0), endSeconds: seekable.end(seekable.length - 1) };
    },
    tracks: {
      audio: {
        list: () =>
          audioTracksOf(video).map(({ label, language, enabled }) => ({ label, language, selected: enabled })),
        select: (index) => audioTracksOf(video).forEach((track, at) => (track.enabled = at === index)),
      },
    },
    destroy() {
      listening.abort();
      video.removeAttribute('src');
      video.load();
    },
  };
}
