import type { MediaPlayerClass, MediaType } from 'dashjs';
import { parseSealing, SEALING_SCHEME } from '../../../protocol/sealed-file.ts';
import type { AdapterHost } from '../adapter/attachment.ts';
import { SharedStream } from '../adapter/shared-stream.ts';
import { DashLadder } from './dash-ladder.ts';
import type { DashManifest, FragmentRequest } from './internals.ts';
import { handleRequests } from './loader-extension.ts';
import { PieceLoad } from './piece-load.ts';
import { describeSegment } from './segments.ts';

interface Source {
  readonly stream: SharedStream;
  /** The stream's name in its seals. A live packager that starts afresh changes it. */
  readonly sealed: string | undefined;
  /** The last pieces of a broadcast that has just ended still have namesakes in earlier broadcasts. */
  readonly wasLive: boolean;
}

/** Routes a dash.js player's segments through an engine, one for each source that it loads. Returns the undo. */
export function adaptDash(player: MediaPlayerClass, host: AdapterHost): () => void {
  const ladder = new DashLadder(player);
  let source: Source | undefined;
  let closed = false;
  const handled = new WeakSet<FragmentRequest>();

  function playhead(): HTMLVideoElement | undefined {
    try {
      return player.getVideoElement();
    } catch {
      // dash.js throws while it preloads with no element.
      return undefined;
    }
  }

  function sourceOf(manifest: DashManifest): Source {
    const property = manifest.SupplementalProperty?.find(({ schemeIdUri }) => schemeIdUri === SEALING_SCHEME);
    const sealing = parseSealing(String(property?.value));
    if (source && source.sealed === sealing?.stream) return source;
    // Where a redirect leads often differs from viewer to viewer, so the URL that was asked for names the stream.
    const asked = player.getSource();
    const manifestUrl = new URL(typeof asked === 'string' ? asked : manifest.url, document.baseURI).href;
    const engine = host.openEngine({ manifestUrl, sealing, media: playhead });
    const stream = new SharedStream(engine, sealing && manifest.url, playhead, ladder, host);
    return (source = { stream, sealed: sealing?.stream, wasLive: manifest.type === 'dynamic' });
  }

  function onManifestLoaded({ data }: { data: object }): void {
    sourceOf(data as DashManifest);
  }

  function onLoaded({ request }: { request: object }): void {
    const fragment = request as FragmentRequest;
    if (handled.has(fragment)) return;
    source?.stream.countUnshared(fragment.bytesLoaded);
    const isChunked = fragment.isPartialSegmentRequest || fragment.representation?.availabilityTimeComplete === false;
    if (isChunked && fragment.type === 'MediaSegment') source?.stream.loadsParts('a manifest of whole segments');
  }

  /** The engine sees nothing of a transfer until its end. */
  function onAbandoned({ request }: { request: object | null }): void {
    if (request) source?.stream.countUnshared((request as FragmentRequest).bytesLoaded);
  }

  function close(): void {
    source?.stream.close();
    source = undefined;
    closed = true;
  }

  const withdraw = handleRequests(player, (request, response, stock) => {
    const fragment = request.customData.request;
    const manifest = fragment.representation?.adaptation.period.mpd.manifest;
    // A request that an interceptor was holding can outlive its source.
    if (!manifest || (closed && !source)) return undefined;
    const { stream, wasLive } = source ?? sourceOf(manifest);
    const segment = describeSegment(fragment, wasLive ? player.getDvrWindow().end || 0 : undefined);
    const load = segment && stream.loaderFor(segment);
    if (!load) return undefined;
    handled.add(fragment);
    const piece = new PieceLoad(request, response, stock, () => ({
      bitsPerSecond: 1000 * (player.getAverageThroughput(segment.kind as MediaType) || 0),
      latencyMs: player.getAverageLatency(segment.kind as MediaType) || 0,
    }));
    piece.start(load);
    return () => piece.abort();
  });
  player.on('manifestLoaded', onManifestLoaded);
  player.on('fragmentLoadingCompleted', onLoaded);
  player.on('fragmentLoadingAbandoned', onAbandoned);
  player.on('streamTeardownComplete', close);

  return () => {
    withdraw();
    player.off('manifestLoaded', onManifestLoaded);
    player.off('fragmentLoadingCompleted', onLoaded);
    player.off('fragmentLoadingAbandoned', onAbandoned);
    player.off('streamTeardownComplete', close);
    close();
  };
}
