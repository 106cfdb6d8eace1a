import type { Payloads } from '../mesh/payloads.ts';
import type { Clock } from '../mesh/ports.ts';
import type { CrowdedOrigin } from './crowded-origin.ts';
import type { Naming } from './naming.ts';
import type { OriginLink } from './origin-link.ts';
import type { Shortage } from './shortage.ts';
import type { Swarm } from './swarm.ts';

/** What all of one engine's deliveries share. */
export interface DeliveryContext {
  readonly clock: Clock;
  readonly payloads: Payloads;
  readonly swarm: Swarm;
  readonly naming: Naming;
  readonly originLink: OriginLink;
  readonly crowd: CrowdedOrigin;
  readonly packaged: boolean;
  readonly shortage: Shortage;
  /** How late timers have been firing, as in a background tab. */
  timerLagMs: number;
}
