import type { MeshPorts } from '../mesh/ports.ts';
import type { Advice } from './advice.ts';
import type { CrowdedOrigin } from './crowded-origin.ts';
import type { OriginLink } from './origin-link.ts';
import type { Kinship } from './sameness/kinship.ts';
import type { Naming } from './sameness/naming.ts';
import type { Sampler } from './sameness/sampler.ts';
import type { Shortage } from './shortage.ts';
import type { Swarm } from './swarm.ts';

/** What all of one engine's deliveries share. */
export interface DeliveryContext extends Pick<MeshPorts, 'clock' | 'payloads' | 'checker' | 'random'> {
  readonly swarm: Swarm;
  readonly naming: Naming;
  readonly sampler: Sampler;
  readonly kinship: Kinship;
  readonly advice: Advice;
  readonly originLink: OriginLink;
  readonly crowd: CrowdedOrigin;
  readonly packaged: boolean;
  readonly shortage: Shortage;
  /** How late timers have been firing, as in a background tab. */
  timerLagMs: number;
}
