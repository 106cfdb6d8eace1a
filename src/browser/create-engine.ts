import type { Engine, EngineOptions } from '../delivery/engine-api.ts';
import { type Ports, SwarmEngine } from '../delivery/engine.ts';
import { realPayloads } from '../mesh/payloads.ts';
import { browserClock } from './clock.ts';
import { fetchOrigin } from './fetch-origin.ts';
import { firstPicture } from './first-picture.ts';
import { PeerLink } from './peer-link.ts';
import { withTallies } from './tallies.ts';
import { createWebCryptoChecker } from './web-crypto-checker.ts';
import { openWebSocket } from './web-socket.ts';

export interface BrowserEngineOptions extends EngineOptions {
  /** The signaling server's address. Without one, everything comes over HTTP. */
  readonly signaling?: string;
  /** The element that will show the stream. Starting WebRTC is costly, so links wait for its first picture. */
  readonly media?: () => HTMLMediaElement | undefined;
  /** So far, for the server's metrics. */
  readonly stalls?: () => number;
}

/** What stands between a video's engines and their ports. Only the lab puts anything there; the package does not. */
export const portWrappers: WeakMap<HTMLMediaElement, (ports: Ports) => Ports> = new WeakMap();

export function hasWebRtc(): boolean {
  return typeof RTCPeerConnection === 'function';
}

function obstacle(): string | undefined {
  if (!hasWebRtc()) return 'This browser has no WebRTC, so the video comes over HTTP alone.';
  if (!crypto.subtle) return 'Sharing needs a page served over HTTPS or from localhost.';
  return undefined;
}

/** The engine on the browser's own ports. */
export function createEngine({ signaling, media, stalls, ...options }: BrowserEngineOptions): Engine {
  let linksDue: Promise<void> | undefined;
  let relayedBytes = 0;
  const ports: Ports = {
    clock: browserClock,
    random: () => (crypto.getRandomValues(new Uint32Array(1))[0] ?? 0) / 2 ** 32,
    checker: createWebCryptoChecker(),
    payloads: { ...realPayloads, loadKernel: async () => (await import('./load-simd-kernel.ts')).loadSimdKernel() },
    origin: fetchOrigin,
    relayedBytes: () => relayedBytes,
    openSocket: withTallies(
      (events) => openWebSocket(signaling ?? '', events),
      () => ({ ...engine.stats(), stalls: stalls?.() ?? 0 }),
    ),
    openLink: (initiator, iceServers, events) =>
      new PeerLink(
        (linksDue ??= firstPicture(media?.())),
        initiator,
        iceServers,
        events,
        (bytes) => (relayedBytes += bytes),
      ),
  };
  const message = signaling ? obstacle() : undefined;
  if (message) queueMicrotask(() => options.onNotice({ code: 'no-webrtc', message }));
  const element = media?.();
  const wrap = element && portWrappers.get(element);
  const engine: Engine = new SwarmEngine(wrap?.(ports) ?? ports, options, Boolean(signaling) && !message);
  return engine;
}
