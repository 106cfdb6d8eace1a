import type { Engine, EngineOptions } from '../delivery/engine-api.ts';
import { type Ports, SwarmEngine } from '../delivery/engine.ts';
import { realPayloads } from '../ports/payloads.ts';
import { browserClock } from './clock.ts';
import { storeBytes } from './device.ts';
import { fallbackChecker, loadFallbackChecker } from './fallback-checker.ts';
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

export type EngineFactory = (...parts: ConstructorParameters<typeof SwarmEngine>) => Engine;

export function hasWebRtc(): boolean {
  return typeof RTCPeerConnection === 'function';
}

/** The engine on the browser's own ports. */
export function createEngine(
  { signaling, media, stalls, ...options }: BrowserEngineOptions,
  makeEngine: EngineFactory = (...parts) => new SwarmEngine(...parts),
): Engine {
  let linksDue: Promise<void> | undefined;
  let relayedBytes = 0;
  const ports: Ports = {
    clock: browserClock,
    random: () => (crypto.getRandomValues(new Uint32Array(1))[0] ?? 0) / 2 ** 32,
    checker: crypto.subtle ? createWebCryptoChecker() : fallbackChecker,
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
  /** Asked before each connection, so no neighbour is met before its bytes can be checked. */
  async function tokenOnceChecking(): Promise<string | undefined> {
    await loadFallbackChecker().catch(() => {
      engine.setSharing(false);
      const message = 'This page has no WebCrypto, and the script that stands in for it did not load. Use HTTPS.';
      options.onNotice({ code: 'no-crypto', message });
    });
    return options.token?.();
  }
  if (signaling && !hasWebRtc()) {
    const message = 'This browser has no WebRTC, so the video comes over HTTP alone.';
    queueMicrotask(() => options.onNotice({ code: 'no-webrtc', message }));
  }
  const engine: Engine = makeEngine(
    ports,
    { ...options, storeBytes: storeBytes(), token: crypto.subtle ? options.token : tokenOnceChecking },
    Boolean(signaling) && hasWebRtc(),
  );
  return engine;
}
