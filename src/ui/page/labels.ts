import type { PipelineName, Quality } from '../../playback/player-api.ts';
import { formatBitRate } from './units.ts';

export const FORMAT_NAMES: Record<PipelineName, string> = {
  layered: 'Layered',
  hls: 'HLS',
  dash: 'DASH',
  native: 'Native HLS',
};

/** Such as "432p, 30 fps". A ladder may have one picture at several bit rates, and then that tells them apart. */
export function qualityLabel(quality: Quality, all: readonly Quality[]): string {
  const picture = ({ name, height, frameRate }: Quality): string =>
    (height ? `${height}p` : name) + (frameRate ? `, ${Number(frameRate.toFixed(1))} fps` : '');
  const isAlone = all.filter((other) => picture(other) === picture(quality)).length === 1;
  return isAlone ? picture(quality) : `${picture(quality)}, ${formatBitRate(quality.bitsPerSecond)}`;
}
