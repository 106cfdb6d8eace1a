import type Hls from 'hls.js';
import type {
  FragmentLoaderConstructor,
  HlsConfig,
  LevelUpdatedData,
  LoaderConfiguration,
  ManifestLoadedData,
} from 'hls.js';
import { parseSealing, SEALING_SCHEME } from '../../../protocol/sealed-file.ts';
import type { AdapterHost } from '../adapter/attachment.ts';
import { SharedStream } from '../adapter/shared-stream.ts';
import { HlsLadder } from './hls-ladder.ts';
import { type LoaderHost, PieceLoader } from './piece-loader.ts';
import { HlsSegments, trackNamesOf } from './segments.ts';

type Manifest = Pick<ManifestLoadedData, 'url' | 'levels' | 'sessionData'>;

/** Routes an hls.js instance's fragments through an engine, one for each source that it loads. Returns the undo. */
export function adaptHls(hls: Hls, host: AdapterHost): () => void {
  const { config } = hls;
  const { Events } = hls.constructor as typeof Hls;
  const siteFragmentLoader = config.fLoader;
  const media = (): HTMLMediaElement | undefined => hls.media ?? undefined;
  let source: { stream: SharedStream; segments: HlsSegments } | undefined;
  let latest: { loader: PieceLoader; loaderConfig: LoaderConfiguration } | undefined;

  const loaderHost: LoaderHost = {
    hls,
    get SiteLoader() {
      return siteFragmentLoader ?? (config.loader as FragmentLoaderConstructor);
    },
    loaderFor(context) {
      if (context.part) source?.stream.loadsParts('lowLatencyMode: false in hls.js');
      const segment = source?.segments.describe(context);
      return segment && source?.stream.loaderFor(segment);
    },
    countUnshared: (bytes) => source?.stream.countUnshared(bytes),
    began(loader, loaderConfig) {
      if (loader.context?.frag.type === 'main') latest = { loader, loaderConfig };
    },
  };
  class FragmentLoader extends PieceLoader {
    constructor(loaderConfig: HlsConfig) {
      super(loaderHost, loaderConfig);
    }
  }

  function open({ url, levels, sessionData }: Manifest): void {
    const sealing = parseSealing(sessionData?.[SEALING_SCHEME]?.VALUE ?? '');
    // Where a redirect leads often differs from viewer to viewer, so the URL that was asked for names the stream.
    const tracks = sealing ? undefined : trackNamesOf(levels);
    const engine = host.openEngine({ manifestUrl: hls.url ?? url, sealing, tracks, media });
    const segments = new HlsSegments(hls, levels, sealing !== undefined, (track) => engine.trackName(track));
    const ladder = new HlsLadder(hls, (level) => segments.renditionOf(level));
    source = { stream: new SharedStream(engine, sealing && url, media, ladder, host), segments };
  }

  function close(): void {
    source?.stream.close();
    source = latest = undefined;
  }

  function onManifestLoaded(_event: unknown, manifest: Manifest): void {
    open(manifest);
  }

  function onLevelUpdated(_event: unknown, { details }: LevelUpdatedData): void {
    const frag = details.fragments.at(-1);
    // A range of a fragment is widened by hls.js itself where it is encrypted.
    if (!latest?.loader.context || !details.live || !frag || frag.gap || frag.byteRange.length > 0) return;
    const context = { ...latest.loader.context, frag, url: frag.url, headers: {}, rangeStart: 0, rangeEnd: 0 };
    const segment = source?.segments.describe(context);
    const read = segment && source?.stream.readerFor(segment);
    if (read) latest.loader.readAhead(context, latest.loaderConfig, read).catch(() => undefined);
  }

  function detach(): void {
    hls.off(Events.MANIFEST_LOADING, close);
    hls.off(Events.MANIFEST_LOADED, onManifestLoaded);
    hls.off(Events.LEVEL_UPDATED, onLevelUpdated);
    hls.off(Events.DESTROYING, detach);
    if (config.fLoader === FragmentLoader) config.fLoader = siteFragmentLoader;
    close();
  }

  config.fLoader = FragmentLoader;
  hls.on(Events.MANIFEST_LOADING, close);
  hls.on(Events.MANIFEST_LOADED, onManifestLoaded);
  hls.on(Events.LEVEL_UPDATED, onLevelUpdated);
  hls.on(Events.DESTROYING, detach);
  if (hls.url && hls.levels.length > 0) open({ url: hls.url, levels: [], sessionData: null });
  return detach;
}
