import type { EngineFactory } from '../../browser/create-engine.ts';
import { type AdaptationOptions, changeAdaptation, DEFAULT_ADAPTATION, readAdaptation } from './adaptation-options.ts';
import { bufferSeconds, watchStalls } from './element-figures.ts';
import { type ElementState, watchElementState } from './element-state.ts';
import { Emitter } from './emitter.ts';
import { checkSharingOptions, EngineSlot } from '../sharing/engine-slot.ts';
import { fetchManifest, resolveSource } from '../http/fetch-manifest.ts';
import { hasLadder, ladderUrl, openPipeline, preloadPipeline } from './open-pipeline.ts';
import type { FetchedManifest, Pipeline, PipelineHost } from './pipeline.ts';
import type { Player, PlayerEvents, PlayerOptions, Quality } from './player-api.ts';
import { asDecodeError, isHookFailure, PlayerError } from './player-error.ts';
import { checkRequestOptions } from '../http/request-options.ts';
import { Requests } from '../http/requests.ts';
import { listTracks, selectTrack } from './tracks.ts';

function checkDelay(seconds: number | undefined): void {
  if (seconds === undefined || (Number.isFinite(seconds) && seconds > 0)) return;
  throw new PlayerError('bad-option', `The live delay must be a number of seconds above 0, not ${String(seconds)}.`);
}

/** Plays a stream in `video`. It never throws and never starts playback: errors are events, and `autoplay` works. */
export function createPlayer(video: HTMLVideoElement, options: PlayerOptions): Player {
  return assemblePlayer(video, options);
}

/** The same, on engines of the caller's making. */
export function assemblePlayer(video: HTMLVideoElement, options: PlayerOptions, makeEngine?: EngineFactory): Player {
  const events = new Emitter<PlayerEvents>();
  const engines = new EngineSlot(options, events, makeEngine);
  const alive = new AbortController();
  const { signal } = alive;
  const elementState = watchElementState(video, signal);
  let pipeline: Pipeline | undefined;
  let layer: Quality | undefined;
  let stalls = 0;
  let hasFailed = false;
  let adaptation = DEFAULT_ADAPTATION;
  let changed: AdaptationOptions = {};
  let checkedQuality = adaptation.quality;

  const qualities = (): Quality[] => pipeline?.qualities?.() ?? [];

  function checkQuality(): void {
    if (!layer || adaptation.quality === checkedQuality) return;
    checkedQuality = adaptation.quality;
    const names = ['auto', ...qualities().map(({ name }) => name)];
    if (names.includes(checkedQuality)) return;
    const message = `This stream has no quality "${checkedQuality}", so the choice is automatic. Give one of: ${names.join(', ')}.`;
    events.emit('notice', { code: 'no-such-quality', message });
  }

  function fail(cause: unknown): void {
    hasFailed = true;
    events.emit('error', asDecodeError(cause));
  }

  function closePipeline(): void {
    pipeline?.destroy();
    pipeline = undefined;
    engines.close();
  }

  async function start(): Promise<void> {
    checkSharingOptions(options);
    checkRequestOptions(options);
    checkDelay(options.liveDelaySeconds);
    adaptation = readAdaptation({ ...options, ...changed });
    engines.setSenderRule(adaptation.senders);
    const src = resolveSource(options.src, document.baseURI, location.protocol);
    const requests = new Requests(options, src);
    const fetching = fetchManifest(src, requests, signal);
    preloadPipeline(src);
    const manifest = await fetching;
    if (pipeline) resetElement();
    play(manifest, requests, options.liveDelaySeconds, elementState);
  }

  /** Takes a failed pipeline off the element, and leaves there what the next one should start from. */
  function resetElement(): void {
    const { seconds, playbackRate, playing } = elementState();
    const isLive = video.duration === Infinity || pipeline?.liveRange();
    closePipeline();
    video.playbackRate = playbackRate;
    if (!isLive) video.currentTime = seconds;
    if (playing) video.play().catch(() => undefined);
  }

  function play(
    manifest: FetchedManifest,
    requests: Requests,
    liveDelaySeconds: number | undefined,
    state: () => ElementState,
  ): void {
    if (signal.aborted) return;
    let failed = false;
    const host: PipelineHost = {
      video,
      manifest,
      requests,
      liveDelaySeconds,
      adaptation: () => adaptation,
      openEngine(stream) {
        // A join token is for the address that the site gave, wherever a redirect or a fall-back has led.
        return engines.open({ ...stream, manifestUrl: requests.src });
      },
      notify: (notice) => engines.notify(notice),
      onQuality(quality) {
        events.emit('quality', (layer = quality));
        checkQuality();
      },
      onError(error) {
        if (failed || signal.aborted) return;
        failed = true;
        if (!['decode', 'unsupported'].includes(error.code) || !hasLadder(manifest)) return fail(error);
        fallBack(host).catch((cause: unknown) => fail(isHookFailure(cause) ? cause : error));
      },
    };
    openPipeline(host, signal, (opened) => (pipeline = opened), state).catch((error: unknown) =>
      host.onError(asDecodeError(error)),
    );
  }

  async function fallBack({ manifest, requests }: PipelineHost): Promise<void> {
    const state = elementState();
    const liveDistanceSeconds = video.played.length > 0 ? pipeline?.liveDistanceSeconds() : undefined;
    // Where a redirect led at the start may have expired since.
    const fresh =
      manifest.url === manifest.askedUrl ? manifest : await fetchManifest(manifest.askedUrl, requests, signal);
    const ladder = await fetchManifest(ladderUrl(fresh), requests, signal);
    if (signal.aborted) return;
    closePipeline();
    // A live playlist has a timeline of its own, so there the position is kept as a distance from live.
    const seconds = liveDistanceSeconds === undefined ? state.seconds : 0;
    play(ladder, requests, liveDistanceSeconds ?? options.liveDelaySeconds, () => ({ ...state, seconds }));
  }

  watchStalls(video, signal, () => stalls++);
  start().catch(fail);
  return {
    stats: () => ({
      ...engines.stats(),
      pipeline: pipeline?.name,
      layer,
      stalls,
      bufferSeconds: bufferSeconds(video),
      liveDistanceSeconds: pipeline?.liveDistanceSeconds(),
    }),
    on: (event, listener) => events.on(event, listener),
    setSharing: (on) => engines.setSharing(on),
    configureSharing: (changes) => engines.configure(changes),
    qualities,
    setAdaptation(changes) {
      const before = adaptation;
      adaptation = changeAdaptation(before, changes);
      changed = { ...changed, ...changes };
      if (JSON.stringify(adaptation) === JSON.stringify(before)) return;
      engines.setSenderRule(adaptation.senders);
      pipeline?.adapt?.();
      checkQuality();
    },
    tracks: (kind) => listTracks(kind, video, pipeline?.tracks),
    selectTrack: (kind, index) => selectTrack(kind, index, video, pipeline?.tracks),
    liveRange: () => pipeline?.liveRange(),
    retry() {
      if (!hasFailed || signal.aborted) return;
      hasFailed = false;
      start().catch(fail);
    },
    destroy() {
      events.clear();
      alive.abort();
      pipeline?.destroy();
      pipeline = undefined;
      engines.leave();
      engines.close();
    },
  };
}
