import { byBitRate, rankLayers } from '../../adaptation/ranking.ts';
import { browserClock } from '../../browser/clock.ts';
import type { Layer, LayeredManifest, LiveWindow } from '../../format/layered-manifest.ts';
import { decodeManifest } from '../../format/manifest-text.ts';
import { isoTimeMs } from '../../format/mpd-attributes.ts';
import { fetchFile } from '../http/fetch-file.ts';
import type { Pipeline, PipelineHost } from '../player/pipeline.ts';
import type { LiveRange, Quality } from '../player/player-api.ts';
import { asDecodeError, isHookFailure } from '../player/player-error.ts';
import { ATTEMPTS_IN_PLAYBACK } from '../http/retry.ts';
import { AttachedSource } from './buffer/attached-source.ts';
import { ElementDevice } from './element-device.ts';
import { ElementPlayhead } from './element-playhead.ts';
import { LiveChannel } from './live/live-channel.ts';
import { preparedEngine } from './prepared-engine.ts';
import { readLayeredManifest, reloadLayeredManifest } from './read-manifest.ts';
import { Scheduler } from './scheduler.ts';
import { holdSize } from './steady-size.ts';

const PLAYHEAD_EVENTS = ['timeupdate', 'play', 'waiting', 'ratechange', 'loadedmetadata', 'ended'];

/** Gives undefined for an MPD that is not layered. Throws `PlayerError` for a broken one; later errors go to the host. */
export function openLayeredPipeline(host: PipelineHost): Pipeline | undefined {
  const manifest = readLayeredManifest(host.manifest);
  return manifest && new LayeredPipeline(host, manifest);
}

function qualityOf({ name, width, height, frameRate, bitsPerSecond }: Layer): Quality {
  return { name, width, height, frameRate, bitsPerSecond };
}

class LayeredPipeline implements Pipeline {
  readonly name = 'layered';
  /** Ends transfers. What is buffered stays on the element until `undo` has run. */
  private running = new AbortController();
  private undo: (() => void)[] = [];
  private layers: readonly Layer[] = [];
  private scheduler: Scheduler | undefined;

  constructor(
    private readonly host: PipelineHost,
    manifest: LayeredManifest,
  ) {
    this.start(manifest, !host.video.paused);
  }

  liveDistanceSeconds(): number | undefined {
    return this.scheduler?.liveHold?.distanceSeconds;
  }

  liveRange(): LiveRange | undefined {
    return this.host.video.duration === Infinity ? this.scheduler?.liveHold?.seekable : undefined;
  }

  qualities(): Quality[] {
    return rankLayers(this.layers, byBitRate).map(qualityOf);
  }

  adapt(): void {
    this.scheduler?.adapt();
  }

  destroy(): void {
    this.running.abort();
    for (const step of this.undo.splice(0)) step();
    this.scheduler = undefined;
  }

  private start(manifest: LayeredManifest, wasPlaying: boolean): void {
    this.layers = manifest.layers;
    this.play(manifest, wasPlaying, this.running.signal).catch((error: unknown) => this.fail(error));
  }

  private async play(manifest: LayeredManifest, wasPlaying: boolean, signal: AbortSignal): Promise<void> {
    const { host } = this;
    const { video, requests } = host;
    const { playbackRate, currentTime } = video;
    const engine = host.openEngine({ sealing: manifest.sealing, media: () => video });
    const source = new AttachedSource(video, manifest, async ({ initUrl }) => {
      const { bytes } = await fetchFile(initUrl, { requests, kind: 'init', signal, attempts: ATTEMPTS_IN_PLAYBACK });
      engine.countUnshared(bytes.length);
      return bytes;
    });
    this.undo.push(() => source.detach(), holdSize(video, manifest.layers.at(-1)!));
    // A new source resets what the site has asked of the element so far.
    video.playbackRate = playbackRate;
    if (currentTime > 0 && !manifest.live) video.currentTime = currentTime;
    if (wasPlaying) video.play().catch(() => undefined);
    video.addEventListener('error', () => this.fail(video.error), { signal });

    const live = manifest.live && this.follow(manifest, manifest.live, signal);
    await live?.start();
    if (signal.aborted) return;

    const playhead = new ElementPlayhead(video);
    const scheduler = (this.scheduler = new Scheduler({
      manifest,
      live,
      liveDelaySeconds: host.liveDelaySeconds,
      adaptation: () => host.adaptation(),
      device: new ElementDevice(video, manifest.layers),
      engine: preparedEngine(engine, requests, (error) => signal.aborted || this.fail(error)),
      clock: browserClock,
      playhead,
      videoSink: source.videoSink,
      audioSink: source.audioSink,
      onLayer: (layer) => host.onQuality(qualityOf(layer)),
      onSeekable: (startSeconds, endSeconds) => source.setLiveRange(startSeconds, endSeconds),
      onComplete: () => source.end(),
      onError: (error) => this.fail(error),
    }));
    const onSeeking = (): void => {
      if (!playhead.isOwnSeek) scheduler.liveHold?.onSeek();
      scheduler.update();
    };
    signal.addEventListener('abort', () => scheduler.stop());
    video.addEventListener('seeking', onSeeking, { signal });
    for (const event of PLAYHEAD_EVENTS) video.addEventListener(event, () => scheduler.update(), { signal });
    scheduler.update();
  }

  private follow(manifest: LayeredManifest, window: LiveWindow, signal: AbortSignal): LiveChannel {
    const { requests } = this.host;
    const channel = new LiveChannel(manifest, window, {
      clock: browserClock,
      loadManifest: () => reloadLayeredManifest(this.host.manifest.askedUrl, requests, signal),
      loadTimeMs: (url) =>
        fetchFile(url, { requests, kind: 'clock', signal, attempts: 1, cache: 'no-store' }).then(
          ({ bytes }) => isoTimeMs(decodeManifest(bytes).trim()),
          (error: unknown) => {
            if (isHookFailure(error)) this.fail(error);
            return NaN;
          },
        ),
      onChange: () => this.scheduler?.update(),
      onReplaced: (next) => {
        const wasPlaying = !this.host.video.paused;
        this.destroy();
        this.running = new AbortController();
        this.start(next, wasPlaying);
      },
      onError: (error) => this.fail(error),
    });
    signal.addEventListener('abort', () => channel.stop());
    return channel;
  }

  private fail(cause: unknown): void {
    if (this.running.signal.aborted) return;
    this.running.abort();
    this.host.onError(asDecodeError(cause));
  }
}
