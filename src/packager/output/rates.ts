import { TARGET_SEGMENT_MS } from '../segment.ts';
import { MIN_BUFFER_SECONDS, type Rates } from './presentation.ts';

export interface PieceSize {
  readonly bytes: number;
  readonly seconds: number;
}

export function steadyRates(bitsPerSecond: number): Rates {
  return { average: bitsPerSecond, peak: bitsPerSecond, sustained: bitsPerSecond };
}

export function measureRates(pieces: readonly PieceSize[]): Rates {
  const sum = (of: keyof PieceSize): number => pieces.reduce((total, piece) => total + piece[of], 0);
  const average = (8 * sum('bytes')) / sum('seconds');
  // A short last segment is mostly key frame, and says nothing about the rate.
  const peak = pieces.reduce(
    (most, { bytes, seconds }) => Math.max(most, (8 * bytes) / Math.max(seconds, (0.9 * TARGET_SEGMENT_MS) / 1000)),
    average,
  );
  let sustained = average;
  while (!keepsUp(pieces, sustained)) sustained *= 1.01;
  return { average: Math.ceil(average), peak: Math.ceil(peak), sustained: Math.ceil(sustained) };
}

function keepsUp(pieces: readonly PieceSize[], bitsPerSecond: number): boolean {
  let behindSeconds = 0;
  return pieces.every(({ bytes, seconds }) => {
    const needed = behindSeconds + (8 * bytes) / bitsPerSecond;
    behindSeconds = Math.max(0, needed - seconds);
    return needed <= Math.max(MIN_BUFFER_SECONDS, seconds);
  });
}
