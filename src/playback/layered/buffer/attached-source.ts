import { assembleSegment } from '../../../format/assemble-segment.ts';
import { layerInitSegment } from '../../../format/layer-init-segment.ts';
import type { Layer, LayeredManifest, Track } from '../../../format/layered-manifest.ts';
import type { Bytes } from '../../../protocol/bytes.ts';
import { PlayerError } from '../../player/player-error.ts';
import type { Sink } from '../ports.ts';
import { type Muxer, SourceBufferSink } from './source-buffer-sink.ts';

const LAYER_MUXER: Muxer<Layer> = {
  initKey: ({ width, height }) => `${width}x${height}`,
  init: layerInitSegment,
  media({ spatial, temporal }, pieces) {
    const columns = temporal + 1;
    const rows = Array.from({ length: spatial + 1 }, (_, row) => pieces.slice(row * columns, (row + 1) * columns));
    return assembleSegment(rows);
  },
};

function mimeTypes({ layers, audio }: LayeredManifest): string[] {
  return [`video/mp4; codecs="${layers.at(-1)!.codecs}"`, ...(audio ? [`audio/mp4; codecs="${audio.codecs}"`] : [])];
}

/** A MediaSource on a video element, with a sink for each kind of media. */
export class AttachedSource {
  readonly videoSink: Sink<Layer>;
  readonly audioSink: Sink<Track> | undefined;
  private readonly source: MediaSource;
  private readonly url: string;
  private readonly wasRemotePlaybackDisabled: boolean;

  /** Throws `unsupported` before it touches the element. */
  constructor(
    private readonly video: HTMLVideoElement,
    manifest: LayeredManifest,
    loadInit: (track: Track) => Promise<Bytes>,
  ) {
    const { MediaSource: Plain, ManagedMediaSource: Managed } = globalThis as {
      MediaSource?: typeof MediaSource;
      ManagedMediaSource?: typeof MediaSource;
    };
    const Source = Plain ?? Managed;
    const types = mimeTypes(manifest);
    const lacking = types.find((type) => !Source?.isTypeSupported(type));
    if (!Source || lacking) {
      throw new PlayerError(
        'unsupported',
        `This browser cannot play ${lacking}. Try a current Chrome, Edge or Firefox.`,
      );
    }
    const source = (this.source = new Source());
    const opened = new Promise((resolve) => source.addEventListener('sourceopen', resolve, { once: true }));
    const buffers = opened.then(() => {
      source.duration = manifest.durationSeconds;
      return types.map((type) => source.addSourceBuffer(type));
    });
    const bufferAt = (index: number): Promise<SourceBuffer> => handled(buffers.then((all) => all[index]!));
    this.videoSink = new SourceBufferSink(bufferAt(0), LAYER_MUXER);
    if (manifest.audio) {
      const init = handled(loadInit(manifest.audio));
      const muxer: Muxer<Track> = { initKey: ({ name }) => name, init: () => init, media: (_, [piece]) => piece! };
      this.audioSink = new SourceBufferSink(bufferAt(1), muxer);
    }
    this.wasRemotePlaybackDisabled = video.disableRemotePlayback;
    // A ManagedMediaSource never opens while AirPlay is on offer.
    if (!Plain) video.disableRemotePlayback = true;
    video.src = this.url = URL.createObjectURL(source);
  }

  setLiveRange(startSeconds: number, endSeconds: number): void {
    if (this.source.readyState === 'open') this.source.setLiveSeekableRange(startSeconds, endSeconds);
  }

  end(): void {
    if (this.source.readyState === 'open') this.source.endOfStream();
  }

  detach(): void {
    const { video } = this;
    URL.revokeObjectURL(this.url);
    if (video.src !== this.url) return;
    video.disableRemotePlayback = this.wasRemotePlaybackDisabled;
    video.removeAttribute('src');
    video.load();
  }
}

/** For a promise that is awaited later, or never: its rejection is reported then, not as an unhandled one. */
function handled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => undefined);
  return promise;
}
