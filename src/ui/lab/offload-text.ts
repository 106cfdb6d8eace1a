import { offloadOf, type Split } from './traffic.ts';

export function formatOffload(split: Split): string {
  const offload = offloadOf(split);
  return offload === undefined ? '–' : `${Math.round(100 * offload)}%`;
}

/** Without this, the best that a handful of viewers can do would pass for a shortfall. */
export function describeCeiling(viewers: number): string {
  if (viewers === 1) return 'A viewer alone has nobody to share with.';
  return `The origin must send one copy, so ${viewers} viewers can save ${formatOffload({ peer: viewers - 1, origin: 1 })}.`;
}
