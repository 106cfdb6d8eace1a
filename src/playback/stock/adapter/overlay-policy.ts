import { REQUEST_WINDOW_MS } from '../../../adaptation/overlay-switching.ts';
import type { OverlayPolicy } from '../../../delivery/room/overlay-steering.ts';
import type { AdaptationOptions } from '../../player/adaptation-options.ts';

/** Gives nothing where hls.js or dash.js is to choose by itself. */
export function overlayPolicy({ policy, goal }: Pick<AdaptationOptions, 'policy' | 'goal'>): OverlayPolicy | undefined {
  const longestHoldMs = goal === 'savings' ? Infinity : REQUEST_WINDOW_MS;
  if (policy === 'overlay') return { algorithm: 'core', longestHoldMs };
  return policy === 'overlay-modified' || goal === 'savings' ? { algorithm: 'modified', longestHoldMs } : undefined;
}
