import type Hls from 'hls.js';
import type {
  FragmentLoaderConstructor,
  FragmentLoaderContext,
  HlsConfig,
  Loader,
  LoaderCallbacks,
  LoaderConfiguration,
  LoaderResponse,
  LoaderStats,
} from 'hls.js';
import type { Bytes } from '../../../protocol/bytes.ts';
import type { ByteRange } from '../../../protocol/canonical-url.ts';
import { type LoadedSegment, type Sample, TransferFailure } from '../adapter/player-transfers.ts';
import type { Reader, SegmentLoad } from '../adapter/shared-stream.ts';
import { copyOf, finalUrl } from './final-url.ts';

type SiteLoader = Loader<FragmentLoaderContext>;
type Callbacks = LoaderCallbacks<FragmentLoaderContext>;
type NetworkDetails = Parameters<Callbacks['onSuccess']>[3];

export interface LoaderHost {
  readonly hls: Hls;
  readonly SiteLoader: FragmentLoaderConstructor;
  /** Gives nothing for what cannot be shared. */
  loaderFor(context: FragmentLoaderContext): ((load: SegmentLoad) => Promise<LoadedSegment>) | undefined;
  countUnshared(bytes: number): void;
  /** The loader has handed its fragment to the engine. */
  began(loader: PieceLoader, config: LoaderConfiguration): void;
}

interface Answer {
  readonly response: LoaderResponse;
  readonly details: NetworkDetails;
}

/** hls.js's loader for one fragment. Time-outs are left to the site's loader, so they run only while it is at work. */
export class PieceLoader implements SiteLoader {
  /** The site's loader's own, so that hls.js sees a transfer from the origin exactly as it would without us. */
  readonly stats: LoaderStats;
  context: FragmentLoaderContext | null = null;
  private readonly site: SiteLoader;
  private readonly aborter = new AbortController();
  /** Set while a fragment is with the engine. */
  private callbacks: Callbacks | undefined;
  private answer: Answer | undefined;
  /** Whether the site's loader is bringing bytes that the engine has not counted. */
  private isUncounted = false;
  /** Ranges under way. */
  private parts = 0;

  constructor(
    private readonly host: LoaderHost,
    private readonly config: HlsConfig,
  ) {
    this.site = new host.SiteLoader(config);
    this.stats = this.site.stats;
  }

  load(context: FragmentLoaderContext, loaderConfig: LoaderConfiguration, callbacks: Callbacks): void {
    this.context = context;
    // The players that hls.js makes for trick play inherit this loader, with a config of their own.
    const load = this.config === this.host.hls.config && this.host.loaderFor(context);
    this.isUncounted = !load;
    if (!load) return this.site.load(context, loaderConfig, callbacks);
    this.callbacks = callbacks;
    this.host.began(this, loaderConfig);
    this.holdClock();
    finalUrl(this.host.SiteLoader, this.config, context, loaderConfig)
      .then((url) =>
        load({
          url,
          signal: this.aborter.signal,
          onProgress: (loadedBytes) => (this.stats.loaded = Math.max(this.stats.loaded, loadedBytes)),
          transfers: {
            whole: () => this.whole(context, loaderConfig, callbacks),
            part: async (range, signal) => {
              const nowMs = performance.now();
              if (!this.parts++) this.stats.loading = { start: nowMs, first: nowMs, end: 0 };
              try {
                return (await this.part(context, loaderConfig, callbacks, range, signal)).body;
              } finally {
                if (!--this.parts && this.callbacks && !this.isUncounted) this.holdClock();
              }
            },
            sample: (range, signal) => this.part(context, loaderConfig, callbacks, range, signal),
          },
        }),
      )
      .then(
        (segment) => this.conclude() && this.succeed(segment, context, callbacks),
        (error: unknown) => {
          if (!this.conclude()) return;
          if (error instanceof TransferFailure) error.report();
          else callbacks.onError({ code: 0, text: String(error) }, context, null, this.stats);
        },
      );
  }

  /** Makes a way to ranges of a fragment that hls.js has not asked for. */
  async readAhead(context: FragmentLoaderContext, loaderConfig: LoaderConfiguration, read: Reader): Promise<void> {
    const unheard = { onSuccess() {}, onError() {}, onTimeout() {} };
    const url = await finalUrl(this.host.SiteLoader, this.config, context, loaderConfig);
    read(url, (range, signal) => this.part(context, loaderConfig, unheard, range, signal));
  }

  abort(): void {
    const { callbacks, context } = this;
    this.site.abort();
    if (!this.conclude() || !context) return;
    this.stats.aborted = true;
    callbacks?.onAbort?.(this.stats, context, null);
  }

  destroy(): void {
    if (this.isUncounted) this.host.countUnshared(this.stats.loaded);
    this.isUncounted = false;
    if (this.conclude()) this.stats.aborted = true;
    this.site.destroy();
  }

  /** hls.js abandons a fragment by how long it has been loading. That time must run only while the origin is at work. */
  private holdClock(): void {
    this.stats.loading = {
      get start() {
        return performance.now();
      },
      first: 0,
      end: 0,
    };
  }

  /** Whether hls.js was still waiting for the engine. */
  private conclude(): boolean {
    if (!this.callbacks) return false;
    this.callbacks = undefined;
    this.stats.loading = { ...this.stats.loading };
    this.aborter.abort();
    return true;
  }

  private async whole(
    context: FragmentLoaderContext,
    config: LoaderConfiguration,
    callbacks: Callbacks,
  ): Promise<Bytes> {
    this.stats.loading = { start: 0, first: 0, end: 0 };
    this.isUncounted = true;
    this.answer = await this.transfer(this.site, context, config, callbacks);
    this.isUncounted = false;
    return bodyOf(this.answer);
  }

  private async part(
    context: FragmentLoaderContext,
    config: LoaderConfiguration,
    callbacks: Callbacks,
    { start, end }: ByteRange,
    signal: AbortSignal,
  ): Promise<Sample> {
    const loader = new this.host.SiteLoader(this.config);
    const ranged = { ...copyOf(context), rangeStart: start, rangeEnd: end };
    const aborted = new Promise<never>((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
    try {
      const answer = await Promise.race([this.transfer(loader, ranged, { ...config }, callbacks), aborted]);
      return { body: bodyOf(answer), contentRange: contentRangeOf(answer.details) };
    } finally {
      loader.destroy();
    }
  }

  private transfer(
    loader: SiteLoader,
    context: FragmentLoaderContext,
    config: LoaderConfiguration,
    { onError, onTimeout }: Callbacks,
  ): Promise<Answer> {
    return new Promise((resolve, reject) => {
      loader.load(context, config, {
        onSuccess: (response, _stats, _context, details) => resolve({ response, details }),
        onError: (...args) => reject(new TransferFailure(args[0].code, () => onError(...args))),
        onTimeout: (...args) => reject(new TransferFailure(0, () => onTimeout(...args))),
      });
    });
  }

  private succeed({ data, rateAfter }: LoadedSegment, context: FragmentLoaderContext, callbacks: Callbacks): void {
    const { stats, answer } = this;
    if (rateAfter) {
      const { bandwidthEstimate, ttfbEstimate } = this.host.hls;
      stats.bwEstimate = rateAfter(bandwidthEstimate);
      stats.loaded = stats.total = data.byteLength;
      const end = performance.now();
      const first = end - (data.byteLength * 8000) / stats.bwEstimate;
      stats.loading = { start: first - (ttfbEstimate || 0), first, end };
    }
    const details = answer?.details ?? null;
    callbacks.onProgress?.(stats, context, data, details);
    callbacks.onSuccess({ url: context.url, code: 200, ...answer?.response, data }, stats, context, details);
  }
}

function bodyOf({ response }: Answer): Bytes {
  return new Uint8Array(response.data as ArrayBuffer);
}

/** Asking an XMLHttpRequest by name for a header that CORS hides would put an error in the console. */
function contentRangeOf(details: unknown): string | undefined {
  if (details instanceof Response) return details.headers.get('content-range') ?? undefined;
  return details instanceof XMLHttpRequest
    ? /^content-range:(.*)/im.exec(details.getAllResponseHeaders())?.[1]
    : undefined;
}
