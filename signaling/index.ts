import { type IncomingMessage, type Server, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { type WebSocket, WebSocketServer } from 'ws';
import { type Caller, identifyCaller } from './access/caller.ts';
import { Headcount, type Rejection } from './connection/headcount.ts';
import { IceServers } from './ice/ice-servers.ts';
import type { Health } from './monitor/monitor.ts';
import { OriginAccess } from './access/origin-access.ts';
import { startServices } from './services.ts';
import { Session } from './connection/session.ts';
import { parseSettings } from './settings.ts';
import type { SignalingOptions } from './signaling-options.ts';
import { MAX_MESSAGE_BYTES } from './connection/viewer-messages.ts';

export type { SignalingOptions };

const CLOSE_GRACE_MS = 500;
const GOING_AWAY = 1001;
/** Viewers are sent away in batches, so that they do not all reach the other nodes at once. */
const DRAIN_BATCH = 250;
const DRAIN_GAP_MS = 100;

export interface Signaling {
  health(): Health;
  /** In Prometheus's text format. */
  metrics(): Promise<string>;
  /** Turns newcomers away, disconnects every viewer and unmounts. The HTTP server keeps running. */
  close(): Promise<void>;
}

/** Mounts signaling and the notary on an HTTP or HTTPS server, listening or not. Throws on a bad option. */
export function createSignaling(server: Server, options: SignalingOptions = {}): Signaling {
  if (typeof server?.listen !== 'function' || typeof server.address !== 'function') {
    throw new TypeError(
      'createSignaling takes a Node HTTP server first. With Express, pass what app.listen() returns.',
    );
  }
  const settings = parseSettings(options);
  const sessions = new Map<WebSocket, Session>();
  const welcomeAgain = (): void => sessions.forEach((session) => session.welcomeAgain());
  const services = startServices(settings, new IceServers(server, settings), welcomeAgain);
  const headcount = new Headcount(settings);
  const upgrader = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    autoPong: false,
    maxPayload: MAX_MESSAGE_BYTES,
  });
  let closing: Promise<void> | undefined;

  function onUpgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    if (request.url?.split('?', 1)[0] === settings.path) upgrade(request, socket, head);
    // Nobody else will answer, and Node would leave the socket open for ever.
    else if (server.listeners('upgrade').length === 1) reject(socket, { status: 404, message: 'Not found.' });
  }

  function upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    if (closing) return reject(socket, { status: 503, message: 'This server is shutting down.' });
    const caller = identifyCaller(request, settings);
    const rejection = headcount.check(caller);
    if (rejection) {
      services.monitor.refused('over-limit', rejection.message);
      return reject(socket, rejection);
    }
    const access = new OriginAccess(settings, request);
    upgrader.handleUpgrade(request, socket, head, (webSocket) => accept(webSocket, socket, caller, access));
  }

  // Apart from `upgrade`, so that its listener does not keep the request alive.
  function accept(webSocket: WebSocket, socket: Duplex, caller: Caller, access: OriginAccess): void {
    headcount.count(caller, 1);
    sessions.set(webSocket, new Session(webSocket, socket, caller, access, services));
    webSocket.on('close', () => {
      headcount.count(caller, -1);
      sessions.delete(webSocket);
    });
  }

  function health(): Health {
    const redis = services.cluster && (services.cluster.isUp ? 'up' : 'down');
    return { status: closing ? 'draining' : 'ok', viewers: sessions.size, redis };
  }

  async function drain(): Promise<void> {
    const departures: Promise<void>[] = [];
    for (const webSocket of sessions.keys()) {
      if (departures.push(disconnect(webSocket)) % DRAIN_BATCH === 0) await sleep(DRAIN_GAP_MS);
    }
    await Promise.all(departures);
    services.notary.close();
    services.ice.close();
    await services.cluster?.close();
    server.off('upgrade', onUpgrade);
  }

  server.on('upgrade', onUpgrade);
  return { health, metrics: () => services.monitor.metrics(health()), close: () => (closing ??= drain()) };
}

function reject(socket: Duplex, { status, message }: Rejection): void {
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Type: text/plain`;
  socket.on('error', () => socket.destroy());
  socket.end(`${head}\r\nContent-Length: ${message.length}\r\n\r\n${message}`, () => socket.destroy());
}

async function disconnect(webSocket: WebSocket): Promise<void> {
  const impatience = setTimeout(() => webSocket.terminate(), CLOSE_GRACE_MS);
  await new Promise((resolve) => webSocket.once('close', resolve).close(GOING_AWAY));
  clearTimeout(impatience);
}
