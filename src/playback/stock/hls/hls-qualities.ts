import type { Level } from 'hls.js';
import type { Quality } from '../../player/player-api.ts';

type Listed = Pick<Level, 'name' | 'width' | 'height' | 'frameRate' | 'bitrate'>;

/** One for each level, in the same order. Levels that would share a name are told apart by bit rate, then by place. */
export function hlsQualities(
  levels: readonly Listed[],
  video: Pick<HTMLVideoElement, 'videoWidth' | 'videoHeight'>,
): Quality[] {
  const plain = levels.map((level) => {
    // A media playlist by itself says nothing of its picture.
    const [width, height] =
      level.height || levels.length > 1 ? [level.width, level.height] : [video.videoWidth, video.videoHeight];
    const name = level.name || (height ? `${height}p` : levels.length > 1 ? kilobits(level.bitrate) : 'audio');
    return { name, width, height, frameRate: level.frameRate || undefined, bitsPerSecond: level.bitrate };
  });
  const byRate = distinguish(plain, ({ bitsPerSecond }) => kilobits(bitsPerSecond));
  return distinguish(byRate, (_, index) => String(index));
}

function kilobits(bitsPerSecond: number): string {
  return `${Math.round(bitsPerSecond / 1000)}k`;
}

function distinguish(qualities: readonly Quality[], suffix: (quality: Quality, index: number) => string): Quality[] {
  return qualities.map((quality, index) => {
    const isShared =
      quality.name === 'auto' || qualities.some((other) => other !== quality && other.name === quality.name);
    return isShared ? { ...quality, name: `${quality.name}-${suffix(quality, index)}` } : quality;
  });
}
