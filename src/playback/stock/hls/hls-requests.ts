import Hls, {
  type FragmentLoaderContext,
  type HlsConfig,
  type LoaderCallbacks,
  type LoaderConfiguration,
  type LoaderContext,
  type PlaylistLoaderConstructor,
} from 'hls.js';
import type { FetchedManifest, PipelineHost } from '../../player/pipeline.ts';
import type { PlayerError } from '../../player/player-error.ts';
import type { RequestKind } from '../../http/request-options.ts';

type Callbacks = LoaderCallbacks<LoaderContext>;

const KINDS: Record<string, RequestKind> = {
  manifest: 'manifest',
  level: 'playlist',
  audioTrack: 'playlist',
  subtitleTrack: 'playlist',
  key: 'key',
};

/** How an hls.js of our own makes its requests. */
export function requestConfig(host: PipelineHost): Partial<HlsConfig> {
  const { manifest, requests } = host;
  const isLiveMediaPlaylist = !/^#EXT-X-(STREAM-INF|ENDLIST)/m.test(manifest.text);
  const xhrSetup: HlsConfig['xhrSetup'] = async (xhr, url, context) => {
    const kind = isLiveMediaPlaylist && context.type === 'level' ? 'manifest' : kindOf(context);
    const request = await requests.prepare(url, kind).catch((error: PlayerError) => {
      host.onError(error);
      // After a rejection, hls.js would try again and again.
      return new Promise<never>(() => undefined);
    });
    xhr.open('GET', request.url);
    xhr.withCredentials = request.credentials === 'include';
    for (const [name, value] of Object.entries(request.headers)) xhr.setRequestHeader(name, value);
  };
  return {
    // A live media playlist has aged while hls.js was loading.
    pLoader: isLiveMediaPlaylist ? loaderThatReturns(host) : loaderThatHas(manifest),
    ...(!requests.arePlain && { xhrSetup }),
  };
}

function kindOf(context: LoaderContext): RequestKind {
  const { frag } = context as Partial<FragmentLoaderContext>;
  const listed = KINDS[context.type];
  if (listed || !frag) return listed ?? 'other';
  if (frag.sn === 'initSegment') return 'init';
  return frag.type === 'subtitle' ? 'subtitles' : 'segment';
}

/** A playlist loader that spares hls.js the request for the manifest that was fetched to learn the stream's kind. */
function loaderThatHas({ url, text }: FetchedManifest): PlaylistLoaderConstructor {
  class PlaylistLoader extends Hls.DefaultConfig.loader {
    override load(context: LoaderContext, config: LoaderConfiguration, callbacks: Callbacks): void {
      if (context.type !== 'manifest') return super.load(context, config, callbacks);
      const nowMs = performance.now();
      this.stats.loading = { start: nowMs, first: nowMs, end: nowMs };
      this.context = context;
      const answer = { url, data: text.trimStart(), code: 200 };
      queueMicrotask(() => this.context && callbacks.onSuccess(answer, this.stats, context, null));
    }
  }
  return PlaylistLoader as unknown as PlaylistLoaderConstructor;
}

/**
 * A loader for a stream that is one live playlist. It reloads from where a redirect led, as that may be a session.
 * When that address fails, it returns to the one that was asked for.
 */
function loaderThatReturns({ manifest: { askedUrl }, requests }: PipelineHost): PlaylistLoaderConstructor {
  let address = askedUrl;
  class PlaylistLoader extends Hls.DefaultConfig.loader {
    override load(context: LoaderContext, config: LoaderConfiguration, callbacks: Callbacks): void {
      const [, directives] = splitDirectives(context.url);
      const url = directives ? `${address}${address.includes('?') ? '&' : '?'}${directives}` : address;
      const onTimeout: Callbacks['onTimeout'] = (stats, _context, details) => {
        address = askedUrl;
        callbacks.onTimeout(stats, context, details);
      };
      super.load({ ...context, url }, config, {
        ...callbacks,
        onSuccess(response, stats, _context, details) {
          [address] = splitDirectives(response.url);
          requests.manifestCameFrom(address);
          callbacks.onSuccess(response, stats, context, details);
        },
        onTimeout,
        // hls.js tries again at once after a time-out, and never after a refusal.
        onError: (error, _context, details, stats) =>
          address === askedUrl ? callbacks.onError(error, context, details, stats) : onTimeout(stats, context, details),
      });
    }
  }
  return PlaylistLoader as unknown as PlaylistLoaderConstructor;
}

/** A URL without the parameters by which a low-latency player asks for a playlist's next state, and those. */
function splitDirectives(text: string): [url: string, directives: string] {
  const url = new URL(text);
  const parameters = url.search.slice(1).split('&');
  const directives = parameters.filter((parameter) => parameter.startsWith('_HLS_'));
  url.search = parameters.filter((parameter) => !directives.includes(parameter)).join('&');
  return [url.href, directives.join('&')];
}
