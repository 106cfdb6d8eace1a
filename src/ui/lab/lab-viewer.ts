import { browserClock } from '../../browser/clock.ts';
import { fetchOrigin } from '../../browser/fetch-origin.ts';
import { type Ports, SwarmEngine } from '../../delivery/engine.ts';
import type { AdaptationOptions } from '../../playback/player/adaptation-options.ts';
import { assemblePlayer } from '../../playback/player/create-player.ts';
import type { Player, PlayerOptions, PlayerStats } from '../../playback/player/player-api.ts';
import { Inspection } from '../inspection/inspect.ts';
import { viewSwarm } from '../inspection/swarm-view.ts';
import { Faults } from './faults.ts';
import type { PrivateRoom } from './private-room.ts';
import { NO_TRAFFIC, type Reading, type Split } from './traffic.ts';

export interface ViewerHost {
  readonly room: PrivateRoom;
  options(): PlayerOptions;
  onEnded(viewer: LabViewer): void;
}

/** A real player and engine, with the lab's faults between the engine and the browser. */
export class LabViewer {
  readonly video: HTMLVideoElement = Object.assign(document.createElement('video'), { muted: true, playsInline: true });
  readonly faults: Faults = new Faults(browserClock);
  error: string | undefined;
  notice: string | undefined;
  private inspection = new Inspection();
  private player: Player;
  private earlierBytes = NO_TRAFFIC;

  constructor(
    readonly name: string,
    private readonly host: ViewerHost,
  ) {
    const { video } = this;
    // With `autoplay`, Chromium would pause a viewer that is scrolled out of sight.
    video.addEventListener('loadedmetadata', () => void video.play().catch(() => undefined));
    video.addEventListener('ended', () => host.onEnded(this));
    this.player = this.start();
  }

  stats(): PlayerStats {
    return this.player.stats();
  }

  read(): Reading {
    const { name, inspection } = this;
    const { id, neighbours } = viewSwarm(inspection);
    const hasDropped = (other: string): boolean => inspection.engine?.mesh.neighbourhood.isBanned(other) ?? false;
    return { name, id, neighbours, bytes: this.bytes(), hasDropped };
  }

  adapt(changes: AdaptationOptions): void {
    this.player.setAdaptation(changes);
  }

  /** Comes back as a newcomer, with an empty store and no past. Its limits stay, and a liar goes on lying. */
  rejoin(): void {
    this.earlierBytes = this.bytes();
    this.leave();
    this.inspection = new Inspection();
    this.error = this.notice = undefined;
    this.faults.falseBlocks = 0;
    this.player = this.start();
  }

  leave(): void {
    this.player.destroy();
  }

  private bytes(): Split {
    const { peerBytes, originBytes } = this.stats();
    return { peer: this.earlierBytes.peer + peerBytes, origin: this.earlierBytes.origin + originBytes };
  }

  private start(): Player {
    // The lab switches sharing on itself: a visitor's remembered no is about strangers, and here are none.
    const player = assemblePlayer(this.video, { ...this.host.options(), sharing: false }, (ports, ...rest) =>
      this.adopt(new SwarmEngine(this.withFaults(ports), ...rest)),
    );
    player.on('error', ({ message }) => (this.error = message));
    // An outage ends, so it is shown from the figures instead.
    player.on('notice', ({ code, message }) => code === 'signaling-down' || (this.notice = message));
    return player;
  }

  private withFaults(ports: Ports): Ports {
    return this.faults.wrap({
      ...ports,
      // The viewers share one HTTP cache, which would pass for a very fast origin.
      origin: (request) => fetchOrigin(request, { cache: 'no-store' }),
      openSocket: (events) => this.host.room.openSocket(ports.openSocket, events),
    });
  }

  private adopt(engine: SwarmEngine): SwarmEngine {
    this.inspection.follow(engine);
    const get = engine.get.bind(engine);
    engine.get = (request) =>
      get({
        ...request,
        // The loaders of hls.js and dash.js would go round the throttle, and through the cache.
        origin: undefined,
        // A liar waits for nobody, so as to be the first with something to offer.
        timeLeftMs: () => (this.faults.lies ? 0 : request.timeLeftMs()),
      });
    engine.setSharing(true);
    return engine;
  }
}
