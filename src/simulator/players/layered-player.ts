import { DEFAULT_ADAPTATION } from '../../playback/player/adaptation-options.ts';
import { LiveChannel } from '../../playback/layered/live/live-channel.ts';
import { Scheduler } from '../../playback/layered/scheduler.ts';
import type { PlayerContext } from './player.ts';

/** As often as a browser's `timeupdate`. */
const TIME_UPDATE_MS = 250;
const ANY_SIZE = { width: Infinity, height: Infinity };

/** The layered pipeline's own scheduler and live channel, on a virtual video element. */
export async function playLayers(context: PlayerContext): Promise<void> {
  const { clock, stream, engine, video, best, signal, originLatencyMs, onError } = context;
  const fetched = async <T>(read: () => T): Promise<T> => {
    await clock.sleep(originLatencyMs);
    const answer = read();
    await clock.sleep(originLatencyMs);
    return answer;
  };
  const manifest = await fetched(() => stream.manifest());
  const live =
    manifest.live &&
    new LiveChannel(manifest, manifest.live, {
      clock,
      loadManifest: () => fetched(() => stream.manifest()),
      loadTimeMs: () => fetched(() => 1000 * stream.edgeSeconds()),
      onChange: () => scheduler.update(),
      onReplaced: onError,
      onError,
    });
  await live?.start();
  if (signal.aborted) return live?.stop();

  const adaptation = { ...DEFAULT_ADAPTATION, ...context.options };
  const scheduler: Scheduler = new Scheduler({
    manifest,
    live,
    liveDelaySeconds: stream.setup.delaySeconds,
    bufferSeconds: context.options.bufferSeconds,
    adaptation: () => adaptation,
    device: {
      screenSize: () => ANY_SIZE,
      playerSize: () => ANY_SIZE,
      canDecode: ({ spatial, temporal }) => spatial <= best.spatial && temporal <= best.temporal,
      savesData: () => false,
      linkBitsPerSecond: context.options.knowsLink ? context.downBitsPerSecond : undefined,
    },
    engine,
    clock,
    playhead: video,
    videoSink: video.videoSink,
    audioSink: video.audioSink,
    onLayer() {},
    onSeekable() {},
    onComplete() {},
    onError,
  });
  signal.addEventListener('abort', () => {
    scheduler.stop();
    live?.stop();
  });
  video.onChange = () => {
    if (video.state === 'ended') context.onEnded();
    else if (video.state === 'stalled' || video.isSkipping()) scheduler.update();
  };
  const timeUpdate = (): void => {
    scheduler.update();
    // A live scheduler keeps a timer of this length itself.
    if (!live && !signal.aborted && video.state !== 'ended') clock.after(TIME_UPDATE_MS, timeUpdate);
  };
  timeUpdate();
}
