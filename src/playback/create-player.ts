import { createEngine } from '../browser/create-engine.ts';
import type { Engine, SharingStats } from '../delivery/engine-api.ts';
import { bufferSeconds, watchStalls } from './element-figures.ts';
import { Emitter } from './emitter.ts';
import { fetchManifest, resolveSource } from './fetch-manifest.ts';
import { openLayeredPipeline } from './layered/layered-pipeline.ts';
import type { Pipeline, PipelineHost } from './pipeline.ts';
import type { Player, PlayerEvents, PlayerOptions, Quality } from './player-api.ts';
import { asDecodeError, PlayerError } from './player-error.ts';

const NOTHING_SHARED: SharingStats = {
  peerBytes: 0,
  originBytes: 0,
  uploadedBytes: 0,
  controlBytes: 0,
  duplicateBytes: 0,
  pushedBytes: 0,
  peers: 0,
  droppedPeers: 0,
  sharing: false,
  signaling: 'off',
};

function checkDelay(seconds: number | undefined): void {
  if (seconds === undefined || (Number.isFinite(seconds) && seconds > 0)) return;
  throw new PlayerError('bad-option', `The live delay must be a number of seconds above 0, not ${String(seconds)}.`);
}

/** Plays a stream in `video`. It never throws and never starts playback: errors are events, and `autoplay` works. */
export function createPlayer(video: HTMLVideoElement, options: PlayerOptions): Player {
  const { signaling, liveDelaySeconds } = options;
  const events = new Emitter<PlayerEvents>();
  const alive = new AbortController();
  let sharing = options.sharing ?? true;
  let engine: Engine | undefined;
  let pipeline: Pipeline | undefined;
  let layer: Quality | undefined;
  let stalls = 0;

  async function start(): Promise<void> {
    checkDelay(liveDelaySeconds);
    const manifest = await fetchManifest(resolveSource(options.src, document.baseURI, location.protocol), alive.signal);
    if (alive.signal.aborted) return;
    watchStalls(video, alive.signal, () => stalls++);
    const host: PipelineHost = {
      video,
      manifest,
      liveDelaySeconds,
      openEngine(stream) {
        engine?.destroy();
        engine = createEngine({ ...stream, signaling, sharing, onNotice: (notice) => events.emit('notice', notice) });
        return engine;
      },
      onQuality: (quality) => events.emit('quality', (layer = quality)),
      onError: (error) => events.emit('error', error),
    };
    pipeline = manifest.kind === 'mpd' ? openLayeredPipeline(host) : undefined;
    if (!pipeline)
      throw new PlayerError('unsupported', 'This stream is not a layered one. Make one with layercast pack.');
  }

  start().catch((error: unknown) => events.emit('error', asDecodeError(error)));
  return {
    stats: () => ({
      ...(engine?.stats() ?? { ...NOTHING_SHARED, sharing: sharing && Boolean(signaling) }),
      pipeline: pipeline?.name,
      layer,
      stalls,
      bufferSeconds: bufferSeconds(video),
      liveDistanceSeconds: pipeline?.liveDistanceSeconds(),
    }),
    on: (event, listener) => events.on(event, listener),
    setSharing(on) {
      sharing = on;
      engine?.setSharing(on);
    },
    destroy() {
      events.clear();
      alive.abort();
      pipeline?.destroy();
      engine?.destroy();
    },
  };
}
