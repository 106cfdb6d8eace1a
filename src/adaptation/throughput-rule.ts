import type { LayerOption, Measurements } from './layer-policy.ts';

/** Shares of the throughput. The gap between them keeps a wavering estimate from causing switches. */
const SHARE_TO_RISE = 0.75;
const SHARE_TO_STAY = 0.9;
/** How long a viewer with nothing buffered, as after a seek, is asked to wait. */
const ACCEPTED_WAIT_SECONDS = 0.5;

/** The best layer that the link sustains and that arrives before the buffer runs out. Unmeasured, the smallest picture. */
export function throughputRule<L extends LayerOption>(layers: readonly L[], measurements: Measurements): L {
  const { throughputBitsPerSecond, bufferSeconds, segmentSeconds, playbackRate, previous } = measurements;
  const smallest = layers.filter((layer) => layer.spatial === 0);
  if (throughputBitsPerSecond === undefined) return smallest.at(-1)!;

  const secondsToFetch = Math.min(segmentSeconds / playbackRate, Math.max(bufferSeconds, ACCEPTED_WAIT_SECONDS));
  const fits = ({ bitsPerSecond }: L): boolean => {
    const share = bitsPerSecond > (previous?.bitsPerSecond ?? 0) ? SHARE_TO_RISE : SHARE_TO_STAY;
    return bitsPerSecond * segmentSeconds <= share * throughputBitsPerSecond * secondsToFetch;
  };
  return layers.findLast(fits) ?? layers[0]!;
}
