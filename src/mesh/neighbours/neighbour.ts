import type { StatusMessage } from '../../protocol/peer-messages.ts';
import type { Profile } from '../../protocol/profile.ts';
import type { Link } from '../../ports/ports.ts';
import { Allowance } from './allowance.ts';
import { BufferMap } from './buffer-map.ts';
import { LinkDelay } from './link-delay.ts';
import { Pace } from './pace.ts';
import { Traffic } from './traffic.ts';

/** One connected viewer: what it says of itself, and what has been measured of it here. */
export class Neighbour {
  readonly map = new BufferMap();
  readonly pace = new Pace();
  readonly delay = new LinkDelay();
  readonly traffic = new Traffic();
  readonly allowance = new Allowance();
  standing = 1;
  status: Omit<StatusMessage, 'type'> = { forwardedBytes: 0, spareUploadBitsPerSecond: 0, layers: 0 };
  profile: Profile | undefined;
  /** Until when its requests have a newcomer's priority. */
  newcomerUntilMs = -Infinity;

  /** `isElder` if the server says that it was on this viewer's own network first. */
  constructor(
    readonly id: string,
    readonly link: Link,
    readonly isElder: boolean,
  ) {}
}
