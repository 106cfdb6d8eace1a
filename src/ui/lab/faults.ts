import type { Ports } from '../../delivery/engine.ts';
import type { Origin, OriginRequest } from '../../ports/origin.ts';
import { type Clock, type Link, LINK_LOW_WATER_BYTES, type LinkEvents } from '../../ports/ports.ts';
import { encodePeerMessage } from '../../protocol/peer-codec.ts';
import type { PeerMessage } from '../../protocol/peer-messages.ts';
import { Lane, SLICE_BYTES, Throttle } from './throttle.ts';

/** Neighbours wait for whoever stands best to fetch a piece, and then ask that viewer for it. */
const BEST_STANDING: PeerMessage = { type: 'standing', standing: 0 };

/** What the lab does to one viewer's traffic. It outlasts the viewer's engines. */
export class Faults {
  readonly download: Throttle;
  readonly upload: Throttle;
  falseBlocks = 0;
  lies = false;
  private readonly links = new Set<Link>();

  constructor(clock: Clock) {
    this.download = new Throttle(clock);
    this.upload = new Throttle(clock);
  }

  startLying(): void {
    this.lies = true;
    for (const link of this.links) link.send(BEST_STANDING);
  }

  wrap(ports: Ports): Ports {
    return {
      ...ports,
      origin: (request) => this.fetch(ports.origin, request),
      openLink: (initiator, iceServers, events) =>
        this.openLink((inner) => ports.openLink(initiator, iceServers, inner), events),
    };
  }

  private async fetch(origin: Origin, request: OriginRequest): Promise<void> {
    const { signal } = request;
    const lane = new Lane(this.download);
    const onChunk: OriginRequest['onChunk'] = (chunk, offset) => {
      const step = lane.isClear ? chunk.length : SLICE_BYTES;
      for (let at = 0; at < chunk.length; at += step) {
        const slice = chunk.subarray(at, at + step);
        lane.carry(slice.length, () => request.onChunk(slice, offset + at));
      }
    };
    signal.addEventListener('abort', () => lane.close(), { once: true });
    try {
      await origin({ ...request, onChunk });
    } finally {
      await lane.emptied;
    }
    signal.throwIfAborted();
  }

  private openLink(open: (events: LinkEvents) => Link, events: LinkEvents): Link {
    const incoming = new Lane(this.download);
    const outgoing = new Lane(this.upload, () => link.bufferedBytes() <= LINK_LOW_WATER_BYTES && events.drain());
    const forget = (): void => {
      incoming.close();
      outgoing.close();
      this.links.delete(link);
    };
    const inner = open({
      ...events,
      message: (message, wireBytes) => incoming.carry(wireBytes, () => events.message(message, wireBytes)),
      close() {
        forget();
        events.close();
      },
    });
    const link: Link = {
      signal: (data) => inner.signal(data),
      send: (honest) => {
        const message = this.lies ? this.falsify(honest) : honest;
        if (outgoing.isClear) return inner.send(message);
        // The store may reuse a block's memory before its turn has come.
        const kept = 'data' in message ? { ...message, data: message.data.slice() } : message;
        outgoing.carry(encodePeerMessage(kept).length, () => inner.send(kept));
      },
      bufferedBytes: () => outgoing.queuedBytes + inner.bufferedBytes(),
      close() {
        forget();
        inner.close();
      },
    };
    this.links.add(link);
    return link;
  }

  private falsify(message: PeerMessage): PeerMessage {
    if (message.type === 'standing') return BEST_STANDING;
    if (!('data' in message)) return message;
    this.falseBlocks++;
    return { ...message, data: message.data.map((byte, index) => (index === 0 ? byte ^ 1 : byte)) };
  }
}
