import { amplitude, contains, type LayerOption } from './layer-grid.ts';
import { stepUp } from './look-ahead.ts';
import { bestThatFits, type Measurements } from './measurements.ts';

/** Shares of the buffer. */
export interface Thresholds {
  readonly drop: number;
  readonly add: number;
}

/** Chameleon's 6 and 12 segments, of a buffer of 20. */
const THRESHOLDS: Thresholds = { drop: 6 / 20, add: 12 / 20 };

/** One level down below the drop threshold, and one up above the add threshold, as far as the viewer's class. */
export function bufferThresholds<L extends LayerOption>(
  layers: readonly L[],
  measurements: Measurements<L>,
  { drop, add }: Thresholds = THRESHOLDS,
): L {
  const { current, bufferShare, isSettling } = measurements;
  const qualityClass = bestThatFits(layers, measurements);
  if (isSettling) return qualityClass;
  const levels = layers.filter((layer) => contains(qualityClass, layer));
  const level = levels.findLast((layer) => contains(current, layer))!;
  if (bufferShare > add) return stepUp(levels, level) ?? level;
  if (bufferShare >= drop) return level;
  return levels.findLast((layer) => contains(level, layer) && amplitude(level, layer) === 1) ?? level;
}
