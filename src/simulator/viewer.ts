import type { SharingStats } from '../delivery/engine-api.ts';
import type { PieceRequest } from '../delivery/piece-request.ts';
import { playLayers } from './players/layered-player.ts';
import type { PlayerContext } from './players/player.ts';
import { RenditionPlayer } from './players/rendition-player.ts';
import { type Span, VirtualVideo } from './players/virtual-video.ts';
import type { Seat, VirtualSwarm } from './ports/virtual-swarm.ts';
import type { Setup, ViewerClass } from './scenario/schema.ts';
import type { Quality, VirtualStream } from './stream.ts';

/** A move to another rendition. */
export interface Switch {
  readonly to: Quality;
  readonly atMs: number;
  /** When 8 s were buffered, or else when the viewer left. */
  completedAtMs?: number;
}

/** What is kept of a viewer for the figures. */
export interface Visit {
  readonly className: string;
  readonly best: Quality;
  readonly spans: readonly Span[];
  readonly switches: Switch[];
}

export interface Venue {
  readonly setup: Setup;
  readonly swarm: VirtualSwarm;
  readonly stream: VirtualStream;
  readonly onDelivered: (request: PieceRequest, bytes: number) => void;
  readonly onError: (error: unknown) => void;
}

export interface Ticket {
  readonly viewerClass: ViewerClass;
  readonly upBitsPerSecond: number;
  readonly downBitsPerSecond: number;
  /** Without a word to its neighbours. */
  readonly leavesAbruptly: boolean;
}

/** One person: a seat in the swarm, and a player that starts at once. */
export class Viewer {
  readonly visit: Visit;
  readonly seat: Seat;
  private readonly video: VirtualVideo;
  private readonly present = new AbortController();

  constructor(
    private readonly venue: Venue,
    readonly ticket: Ticket,
    onEnded: () => void,
  ) {
    const { setup, swarm, stream } = venue;
    const { clock } = swarm;
    const { viewerClass, upBitsPerSecond, downBitsPerSecond } = ticket;
    const { coding, senders, sharing } = setup.player;
    const { latencyMs, behaviour } = viewerClass;
    this.seat = swarm.join({ upBitsPerSecond, downBitsPerSecond, latencyMs, behaviour, coding, sharing });
    const { engine, host } = this.seat;
    engine.setSenderRule(senders);
    const get = engine.get.bind(engine);
    engine.get = async (request) => {
      const delivered = await get(request);
      venue.onDelivered(request, delivered.peerBytes + delivered.originBytes);
      return delivered;
    };

    const video = (this.video = new VirtualVideo(clock, stream.manifest(), setup.player.skips));
    const best = stream.qualities.find(({ name }) => name === viewerClass.best) ?? stream.qualities.at(-1)!;
    const switches: Switch[] = [];
    this.visit = { className: viewerClass.name, best, spans: video.spans, switches };
    const { signal } = this.present;
    const context: PlayerContext = {
      clock,
      stream,
      engine,
      origin: {
        fetchWhole: (request) => swarm.origin.fetchWhole(host, request),
        lengthOf: (url) => swarm.origin.lengthOf(url),
        roundTripMs: () => swarm.origin.clientOf(host).roundTripMs(),
      },
      originLatencyMs: setup.origin.latencyMs + latencyMs,
      video,
      options: setup.player,
      best,
      downBitsPerSecond,
      signal,
      onError: (error) => signal.aborted || venue.onError(error),
      onEnded,
      onSwitch(to) {
        const move: Switch = { to, atMs: clock.nowMs() };
        switches.push(move);
        return () => (move.completedAtMs ??= clock.nowMs());
      },
    };
    (setup.stream.layersKbps ? playLayers(context) : new RenditionPlayer(context).play()).catch(context.onError);
  }

  stats(): SharingStats {
    return this.seat.engine.stats();
  }

  leave(): void {
    this.present.abort();
    this.video.close();
    for (const move of this.visit.switches) move.completedAtMs ??= this.venue.swarm.clock.nowMs();
    this.seat.leave({ abruptly: this.ticket.leavesAbruptly });
  }
}
