import type SimplePeer from 'simple-peer';
import { type Link, LINK_LOW_WATER_BYTES, type LinkEvents } from '../ports/ports.ts';
import type { Bytes } from '../protocol/bytes.ts';
import { decodePeerMessage, encodePeerMessage } from '../protocol/peer-codec.ts';
import type { PeerMessage } from '../protocol/peer-messages.ts';
import type { IceServer } from '../protocol/signaling-messages.ts';
import { CandidateBundle } from './candidate-bundle.ts';
import { keepUnderConnectionCap } from './connection-cap.ts';

const MAX_EARLY_SIGNALS = 64;
/** A link may start through a relay and then find a direct route, so it is looked at again after this many bytes. */
const ROUTE_CHECK_BYTES = 256 * 1024;
/** A neighbour that lets this much pile up is not reading. Browsers close the channel at 16 MiB. */
const MAX_BUFFERED_BYTES = 4 * 1024 * 1024;

/** simple-peer offers back-pressure only through its Node stream, which cannot keep messages apart in order of need. */
function channelOf(peer: SimplePeer.Instance): RTCDataChannel {
  return Reflect.get(peer, '_channel') as RTCDataChannel;
}

function connectionOf(peer: SimplePeer.Instance): RTCPeerConnection {
  return Reflect.get(peer, '_pc') as RTCPeerConnection;
}

/** simple-peer leaves it running when a link closes, which keeps the link and its neighbour in memory for 5 s. */
function clearIceTimer(peer: SimplePeer.Instance): void {
  clearTimeout(Reflect.get(peer, '_iceCompleteTimer') as number);
}

/** Whether the route in use has a TURN server at either end. */
async function isRelayed(peer: SimplePeer.Instance): Promise<boolean> {
  const stats = await connectionOf(peer).getStats();
  let relayed = false;
  stats.forEach((report) => {
    // Firefox marks the pair itself.
    const pair = report.selected ? report : stats.get(report.selectedCandidatePairId);
    if (!pair) return;
    relayed = [pair.localCandidateId, pair.remoteCandidateId].some((id) => stats.get(id)?.candidateType === 'relay');
  });
  return relayed;
}

/** A WebRTC data channel. simple-peer is loaded with the first link, so a lone viewer never pays for it. */
export class PeerLink implements Link {
  private peer: SimplePeer.Instance | undefined;
  private channel: RTCDataChannel | undefined;
  private readonly earlySignals: unknown[] = [];
  private closed = false;
  private readonly hasTurn: boolean;
  private relayed = Promise.resolve(false);
  private bytesToRouteCheck = 0;

  /** Nothing is done before `due`. */
  constructor(
    due: Promise<void>,
    initiator: boolean,
    iceServers: readonly IceServer[],
    private readonly events: LinkEvents,
    private readonly onRelayed: (bytes: number) => void,
  ) {
    this.hasTurn = iceServers.some(({ credential }) => credential);
    due
      .then(() => import('simple-peer'))
      .then(({ default: Peer }) => {
        // Giving `iceServers`, even none, replaces simple-peer's public STUN servers.
        if (!this.closed) this.adopt(new Peer({ initiator, config: { iceServers: [...iceServers] } }));
      })
      .catch(() => this.fail());
  }

  signal(data: unknown): void {
    if (this.peer) this.guard(() => this.peer?.signal(data as SimplePeer.SignalData));
    else if (this.earlySignals.length < MAX_EARLY_SIGNALS) this.earlySignals.push(data);
  }

  send(message: PeerMessage): void {
    if (this.channel?.readyState !== 'open') return;
    if (this.channel.bufferedAmount > MAX_BUFFERED_BYTES) return this.fail();
    this.guard(() => this.channel?.send(encodePeerMessage(message)));
  }

  bufferedBytes(): number {
    return this.channel?.readyState === 'open' ? this.channel.bufferedAmount : Infinity;
  }

  close(): void {
    this.closed = true;
    this.peer?.destroy();
  }

  private adopt(peer: SimplePeer.Instance): void {
    this.peer = peer;
    const bundle = new CandidateBundle((data) => this.closed || this.events.signal(data));
    peer.on('signal', (data) => bundle.add(data));
    connectionOf(peer).addEventListener('icecandidate', ({ candidate }) => candidate || bundle.release());
    peer.on('connect', () => this.open(peer));
    peer.on('data', (data: unknown) => this.receive(peer, data));
    peer.on('error', () => this.fail());
    peer.on('close', () => this.fail());
    peer.on('close', () => clearIceTimer(peer));
    keepUnderConnectionCap(connectionOf(peer));
    for (const data of this.earlySignals.splice(0)) this.signal(data);
  }

  private open(peer: SimplePeer.Instance): void {
    if (this.channel || this.closed) return;
    this.channel = channelOf(peer);
    this.channel.bufferedAmountLowThreshold = LINK_LOW_WATER_BYTES;
    this.channel.addEventListener('bufferedamountlow', () => this.closed || this.events.drain());
    this.events.open();
  }

  private receive(peer: SimplePeer.Instance, data: unknown): void {
    // The other end's first message can come before this end's `connect`, which waits for connection statistics.
    this.open(peer);
    if (this.closed || !(data instanceof Uint8Array)) return;
    const bytes: Bytes = new Uint8Array(data.buffer as ArrayBuffer, data.byteOffset, data.length);
    const message = this.guard(() => decodePeerMessage(bytes));
    if (!message) return;
    if (this.hasTurn && 'data' in message) this.countIfRelayed(peer, message.data.length);
    this.events.message(message, bytes.length);
  }

  private countIfRelayed(peer: SimplePeer.Instance, bytes: number): void {
    this.bytesToRouteCheck -= bytes;
    if (this.bytesToRouteCheck < 0) {
      this.bytesToRouteCheck = ROUTE_CHECK_BYTES;
      this.relayed = isRelayed(peer).catch(() => false);
    }
    void this.relayed.then((relayed) => relayed && this.onRelayed(bytes));
  }

  private guard<T>(act: () => T): T | undefined {
    try {
      return act();
    } catch {
      this.fail();
      return undefined;
    }
  }

  /** Reported later, so that the mesh is never re-entered from within its own `send`. */
  private fail(): void {
    queueMicrotask(() => {
      if (this.closed) return;
      this.close();
      this.events.close();
    });
  }
}
