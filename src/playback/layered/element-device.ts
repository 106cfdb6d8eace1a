import type { Layer } from '../../format/layered-manifest.ts';
import type { Device, Size } from './ports.ts';

/** Browsers judge smoothness by past playback under any load, so their verdict on a small picture is not taken. */
const ALWAYS_DECODED_PIXELS = 854 * 480;

function inDevicePixels(width: number, height: number): Size {
  return { width: width * devicePixelRatio, height: height * devicePixelRatio };
}

export class ElementDevice implements Device {
  private readonly undecodable = new Set<string>();

  /** The browser's verdicts come while the first segment loads. A layer without one counts as decodable. */
  constructor(
    private readonly video: HTMLVideoElement,
    layers: readonly Layer[],
  ) {
    for (const { name, codecs, width, height, frameRate, bitsPerSecond } of layers) {
      if (width * height <= ALWAYS_DECODED_PIXELS) continue;
      const contentType = `video/mp4; codecs="${codecs}"`;
      const picture = { contentType, width, height, framerate: frameRate, bitrate: bitsPerSecond };
      navigator.mediaCapabilities
        ?.decodingInfo({ type: 'media-source', video: picture })
        .then(({ supported, smooth }) => (supported && smooth) || this.undecodable.add(name))
        .catch(() => undefined);
    }
  }

  screenSize(): Size {
    return inDevicePixels(screen.width, screen.height);
  }

  playerSize(): Size | undefined {
    const { clientWidth, clientHeight } = this.video;
    const isShownHere = clientWidth > 0 && clientHeight > 0 && document.pictureInPictureElement !== this.video;
    return isShownHere ? inDevicePixels(clientWidth, clientHeight) : undefined;
  }

  canDecode({ name }: Layer): boolean {
    return !this.undecodable.has(name);
  }

  savesData(): boolean {
    return Boolean((navigator as { connection?: { saveData?: boolean } }).connection?.saveData);
  }
}
