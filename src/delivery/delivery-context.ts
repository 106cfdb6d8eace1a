import type { Mesh } from '../mesh/mesh.ts';
import type { MeshPorts } from '../ports/ports.ts';
import type { Advice } from './advice.ts';
import type { OriginLink } from './origin/origin-link.ts';
import type { Rates } from './rates/rates.ts';
import type { Kinship } from './sameness/kinship.ts';
import type { Locator } from './sameness/locator.ts';
import type { Naming } from './sameness/naming.ts';
import type { Sampler } from './sameness/sampler.ts';
import type { Driver } from './schedule/driver.ts';
import type { FollowedTracks } from './schedule/followed-tracks.ts';

/** What one engine's deliveries may call. */
export interface DeliveryContext extends Pick<MeshPorts, 'clock' | 'payloads' | 'checker' | 'random'> {
  readonly mesh: Pick<Mesh, 'store' | 'neighbourhood' | 'reject'>;
  readonly driver: Pick<Driver, 'demand' | 'offerSeat' | 'release' | 'fetching' | 'isInDemand'>;
  readonly followed: FollowedTracks;
  readonly rates: Pick<Rates, 'originBitsPerSecond' | 'downlinkBitsPerSecond' | 'measuredAtMs' | 'isFresh'>;
  readonly originLink: OriginLink;
  readonly naming: Naming;
  readonly sampler: Sampler;
  readonly kinship: Kinship;
  readonly locator: Pick<Locator, 'fetched'>;
  readonly advice: Advice;
  readonly packaged: boolean;
  isSharing(): boolean;
}
