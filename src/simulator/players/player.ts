import type { Engine } from '../../delivery/engine-api.ts';
import type { VirtualClock } from '../ports/virtual-clock.ts';
import type { WholeAnswer, WholeRequest } from '../ports/virtual-origin.ts';
import type { Setup } from '../scenario/schema.ts';
import type { Quality, VirtualStream } from '../stream.ts';
import type { VirtualVideo } from './virtual-video.ts';

/** What either kind of player is given. */
export interface PlayerContext {
  readonly clock: VirtualClock;
  readonly stream: VirtualStream;
  readonly engine: Engine;
  /** This viewer's way to the origin. */
  readonly origin: {
    fetchWhole(request: WholeRequest): Promise<WholeAnswer>;
    lengthOf(url: string): number;
    /** Of a short request, with the queues as they are now. */
    roundTripMs(): number;
  };
  /** One way. Manifests take this long, and no bandwidth. */
  readonly originLatencyMs: number;
  readonly video: VirtualVideo;
  readonly options: Setup['player'];
  /** The most that the viewer's device can show. */
  readonly best: Quality;
  /** The link's rate as the viewer arrives. */
  readonly downBitsPerSecond: number;
  /** Aborted when the viewer leaves. */
  readonly signal: AbortSignal;
  /** The player has given up. */
  readonly onError: (error: unknown) => void;
  readonly onEnded: () => void;
  /** Renditions only: the player has begun to fetch another. Gives the function to call when the switch is complete. */
  readonly onSwitch: (to: Quality) => () => void;
}
