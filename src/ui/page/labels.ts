import type { PipelineName, Quality } from '../../playback/player/player-api.ts';
import { describeQuality } from '../player/choices.ts';
import { sayWith } from '../player/strings.ts';

export const FORMAT_NAMES: Record<PipelineName, string> = {
  layered: 'Layered',
  hls: 'HLS',
  dash: 'DASH',
  native: 'Native HLS',
};

/** As the player's menu has it, such as "432p, 30 fps". */
export function qualityLabel(quality: Quality, all: readonly Quality[]): string {
  const { label, detail } = describeQuality(quality, all, sayWith(undefined));
  return detail ? `${label}, ${detail}` : label;
}
