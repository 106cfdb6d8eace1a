export const SENDER_RULES = ['soonest', 'random', 'bandwidth', 'layers', 'single'] as const;

/**
 * Whom to ask for a piece. `soonest` asks all who hold it, each by its measured pace. The others are Chameleon's, and
 * ask a few: at `random`; by `bandwidth` (H1) and then layers (H2); or by `layers` and then bandwidth. `single`
 * stands for its baseline FABALAM, in which a layer has one sender: of those with upload to spare, the one with the
 * fewest layers, which keeps the others for the layers that only they have.
 */
export type SenderRule = (typeof SENDER_RULES)[number];

const SENDERS = 3;

export interface PotentialSender {
  readonly spareUploadBitsPerSecond: number;
  /** How many layers it takes. */
  readonly layers: number;
  /** Random, and steady for as long as one piece is being fetched. */
  readonly draw: number;
}

export function chooseSenders<S extends PotentialSender>(
  rule: SenderRule,
  senders: readonly S[],
  spareDownloadBitsPerSecond: number,
  count: number = rule === 'single' ? 1 : SENDERS,
): readonly S[] {
  if (rule === 'soonest') return senders;
  const mismatch = (sender: S): number => Math.abs(sender.spareUploadBitsPerSecond - spareDownloadBitsPerSecond);
  const isFull = (sender: S): number => Number(sender.spareUploadBitsPerSecond <= 0);
  const compare = (a: S, b: S): number => {
    const [h1, h2] = [mismatch(a) - mismatch(b), a.layers - b.layers];
    return (
      { random: 0, bandwidth: h1 || h2, layers: h2 || h1, single: isFull(a) - isFull(b) || h2 }[rule] || a.draw - b.draw
    );
  };
  return senders.toSorted(compare).slice(0, count);
}
